// SPDX-License-Identifier: GPL-3.0-or-later
// Times each method beside its plain version, and prints the results as JSON for `gr_papr bench`.

#include "exit.h"
#include "measure.h"

#include <papr/runtime.h>

#include <getopt.h>
#include <math.h>
#include <string.h>
#include <sys/utsname.h>

typedef struct {
    int fft_len; ///< 0 for each method's own
    int threads;
    double seconds;  ///< for each method
    unsigned chosen; ///< a bit for each workload; 0 for all
} settings;

// A `step` of 0 allows fractions.
static double read_number(const char *option, const char *kind, double least, double most,
                          double step)
{
    char *end = NULL;
    const double value = strtod(optarg, &end);
    if (end == optarg || *end || !(value >= least && value <= most) ||
        (step > 0 && fmod(value, step) != 0))
        quit(EXIT_USAGE, "%s is '%s'; it must be %s number from %g to %g", option, optarg, kind,
             least, most);
    return value;
}

static unsigned read_method(void)
{
    char names[256] = "";
    for (int i = 0; i < WORKLOAD_COUNT; i++) {
        if (strcmp(optarg, workloads[i].name) == 0)
            return 1U << i;
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "", workloads[i].name);
    }
    quit(EXIT_USAGE, "--method is '%s'; it must be one of %s", optarg, names);
}

static _Noreturn void refuse_argument(const char *argument)
{
    quit(EXIT_USAGE,
         "'%s' is unknown or lacks its value; the options are --fft-len N, --method NAME "
         "(repeatable), --threads N and --seconds S",
         argument);
}

static settings read_options(int argc, char **argv)
{
    static const struct option options[] = {{"fft-len", required_argument, NULL, 'n'},
                                            {"method", required_argument, NULL, 'm'},
                                            {"threads", required_argument, NULL, 't'},
                                            {"seconds", required_argument, NULL, 's'},
                                            {0}};
    settings read = {.threads = 1, .seconds = 2};
    while (optind < argc) {
        const char *argument = argv[optind];
        switch (getopt_long(argc, argv, "+:", options, NULL)) {
        case 'n':
            read.fft_len =
                (int)read_number("--fft-len", "an even", PAPR_MIN_FFT_LEN, PAPR_MAX_FFT_LEN, 2);
            break;
        case 'm':
            read.chosen |= read_method();
            break;
        case 't':
            read.threads = (int)read_number("--threads", "a whole", 1, PAPR_MAX_THREADS, 1);
            break;
        case 's':
            read.seconds = read_number("--seconds", "a", 0, 3600, 0);
            break;
        default:
            refuse_argument(argument);
        }
    }
    return read;
}

// The model's name if Linux gives one, or else the architecture, up to any character that JSON
// would have to escape.
static void print_processor(void)
{
    char name[128] = "";
    char line[256];
    FILE *file = fopen("/proc/cpuinfo", "r");
    while (file && !name[0] && fgets(line, sizeof line, file))
        if (sscanf(line, "model name : %127[^\t\n\"\\]", name) != 1)
            name[0] = '\0';
    if (file)
        fclose(file);
    struct utsname system = {0};
    uname(&system);
    printf("\"processor\":\"%s\"", name[0] ? name : system.machine);
}

static void print_result(const workload *work, int fft_len, const measurement *result)
{
    printf("{\"method\":\"%s\",\"fft_len\":%d,\"constellation\":\"%s\",", work->name, fft_len,
           papr_constellation_name(work->constellation));
    printf("\"fft_ns\":%.1f,\"ours_ns\":%.1f,\"plain_ns\":%.1f,\"latency_ns\":%.1f,",
           result->fft_ns, result->ours_ns, result->plain_ns, result->latency_ns);
    printf("\"ours_papr_db\":%.3f,\"plain_papr_db\":%.3f,\"papr_ccdf\":%g}", result->ours_papr_db,
           result->plain_papr_db, result->papr_ccdf);
}

int main(int argc, char **argv)
{
    const settings options = read_options(argc, argv);
    papr_error error;
    const char *kernel = papr_kernel_name(&error);
    if (!kernel)
        quit(EXIT_USAGE, "%s", error.message);

    printf("{\"version\":1,\"kernel\":\"%s\",", kernel);
    print_processor();
    printf(",\"threads\":%d,\"results\":[", options.threads);
    const char *separator = "";
    for (int i = 0; i < WORKLOAD_COUNT; i++) {
        if (options.chosen && !(options.chosen >> i & 1))
            continue;
        const int fft_len = options.fft_len ? options.fft_len : workloads[i].fft_len;
        const measurement result =
            measure(&workloads[i], fft_len, options.threads, options.seconds);
        fputs(separator, stdout);
        print_result(&workloads[i], fft_len, &result);
        separator = ",";
    }
    puts("]}");
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
