// SPDX-License-Identifier: GPL-3.0-or-later
// Times each method beside its plain version, and prints the results as JSON for `gr_papr bench`.

#include "exit.h"
#include "frames.h"
#include "measure.h"
#include "predistorter.h"
#include "pruning.h"
#include "stages.h"

#include <papr/method.h>
#include <papr/runtime.h>

#include <getopt.h>
#include <math.h>
#include <string.h>
#include <sys/utsname.h>

enum { MOST_METHODS = 64 };

typedef struct {
    int fft_len; ///< 0 for each method's own
    int threads;
    double seconds; ///< for each method
    workload chosen[MOST_METHODS];
    int chosen_count;
    void (*print_instead)(int fft_len, double seconds); ///< NULL to time the methods
    bool whole_frames, only_check;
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

static void read_method(settings *read)
{
    papr_error error;
    char expanded[PAPR_METHOD_TEXT_SIZE];
    if (!papr_method_expand(optarg, expanded, &error))
        quit(EXIT_USAGE, "--method: %s", error.message);
    if (read->chosen_count == MOST_METHODS)
        quit(EXIT_USAGE, "--method can be given at most %d times", MOST_METHODS);
    read->chosen[read->chosen_count++] = find_workload(optarg);
}

static _Noreturn void refuse_argument(const char *argument)
{
    quit(EXIT_USAGE,
         "'%s' is unknown or lacks its value; the options are --fft-len N, --method METHOD "
         "(repeatable), --threads N, --seconds S, --frames, --stages, --pruning, --predistorter "
         "and --check",
         argument);
}

static settings read_options(int argc, char **argv)
{
    static const struct option options[] = {
        {"fft-len", required_argument, NULL, 'n'}, {"method", required_argument, NULL, 'm'},
        {"threads", required_argument, NULL, 't'}, {"seconds", required_argument, NULL, 's'},
        {"frames", no_argument, NULL, 'f'},        {"stages", no_argument, NULL, 'g'},
        {"check", no_argument, NULL, 'c'},         {"pruning", no_argument, NULL, 'p'},
        {"predistorter", no_argument, NULL, 'd'},  {0}};
    settings read = {.threads = 1, .seconds = 2};
    while (optind < argc) {
        const char *argument = argv[optind];
        switch (getopt_long(argc, argv, "+:", options, NULL)) {
        case 'n':
            read.fft_len =
                (int)read_number("--fft-len", "an even", PAPR_MIN_FFT_LEN, PAPR_MAX_FFT_LEN, 2);
            break;
        case 'm':
            read_method(&read);
            break;
        case 't':
            read.threads = (int)read_number("--threads", "a whole", 1, PAPR_MAX_THREADS, 1);
            break;
        case 's':
            read.seconds = read_number("--seconds", "a", 0, 3600, 0);
            break;
        case 'f':
            read.whole_frames = true;
            break;
        case 'g':
            read.print_instead = print_stages;
            break;
        case 'c':
            read.only_check = true;
            break;
        case 'p':
            read.print_instead = print_pruning;
            break;
        case 'd':
            read.print_instead = print_predistorter;
            break;
        default:
            refuse_argument(argument);
        }
    }
    if (!read.chosen_count) {
        memcpy(read.chosen, workloads, sizeof workloads);
        read.chosen_count = WORKLOAD_COUNT;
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

static void print_name(const workload *work)
{
    // A valid method string holds nothing that JSON would escape, apart from white space.
    fputs("{\"method\":\"", stdout);
    for (const char *letter = work->name; *letter; letter++)
        if (*letter > ' ')
            putchar(*letter);
    fputs("\",", stdout);
}

static void print_result(const workload *work, int fft_len, const measurement *result)
{
    printf("\"fft_len\":%d,\"constellation\":\"%s\",\"plan\":\"%s\",", fft_len,
           papr_constellation_name(work->constellation),
           work->needs == PAPR_ROLE_PROTECTED ? "reference" : "full");
    printf("\"fft_ns\":%.1f,\"ours_ns\":%.1f,\"latency_ns\":%.1f,\"ours_papr_db\":%.3f,",
           result->fft_ns, result->ours_ns, result->latency_ns, result->ours_papr_db);
    if (work->reduce)
        printf("\"plain_papr_db\":%.3f,\"plain_ns\":%.1f,", result->plain_papr_db,
               result->plain_ns);
    else
        fputs("\"plain_papr_db\":null,\"plain_ns\":null,", stdout);
    printf("\"papr_ccdf\":%g", result->papr_ccdf);
}

static void print_methods(const settings *options)
{
    for (int i = 0; i < options->chosen_count; i++) {
        const workload *work = &options->chosen[i];
        const int fft_len = options->fft_len ? options->fft_len : work->fft_len;
        fputs(i ? "," : "", stdout);
        print_name(work);
        if (options->whole_frames) {
            print_frames(work->name, options->fft_len ? fft_len : REFERENCE_FFT_LEN,
                         options->threads, options->seconds);
        } else {
            const measurement result = measure(work, fft_len, options->threads, options->seconds);
            print_result(work, fft_len, &result);
        }
        putchar('}');
    }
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
    if (options.print_instead)
        options.print_instead(options.fft_len ? options.fft_len : REFERENCE_FFT_LEN,
                              options.seconds);
    else if (!options.only_check)
        print_methods(&options);
    puts("]}");
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
