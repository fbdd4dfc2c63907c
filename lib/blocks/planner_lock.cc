// SPDX-License-Identifier: GPL-3.0-or-later
// FFTW's planner is process-wide, so libpapr must plan under the same lock as GNU Radio.

#include <papr/runtime.h>

#include <gnuradio/fft/fft.h>

#include <fftw3.h>

namespace gr::papr
{

namespace
{

void lock_planner()
{
    gr::fft::planner::mutex().lock();
    // The thread count of GNU Radio's last plan would carry over into ours. Setting it before
    // fftwf_init_threads() would run fftwf_cleanup(), which spoils every existing plan.
    if (fftwf_init_threads())
        fftwf_plan_with_nthreads(1);
}

void unlock_planner()
{
    gr::fft::planner::mutex().unlock();
}

__attribute__((constructor)) void install_planner_lock()
{
    papr_set_planner_lock(lock_planner, unlock_planner);
}

} // namespace

} // namespace gr::papr
