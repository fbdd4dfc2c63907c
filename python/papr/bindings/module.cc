// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"

PYBIND11_MODULE(papr_python, module)
{
    // It registers the base classes of our blocks, and PMTs.
    pybind11::module_::import("gnuradio.gr");

    gr::papr::python::bind_layout(module);
    gr::papr::python::bind_functions(module);
    gr::papr::python::bind_mapping(module);
    gr::papr::python::bind_waveform(module);
    gr::papr::python::bind_link(module);
    gr::papr::python::bind_amplifier_models(module);
    gr::papr::python::bind_meters(module);
    gr::papr::python::bind_emission(module);
    gr::papr::python::bind_notch_monitor(module);
    gr::papr::python::bind_blocks(module);
    gr::papr::python::bind_cfr(module);
    gr::papr::python::bind_radio(module);
    gr::papr::python::bind_resampler(module);
    gr::papr::python::bind_predistorter(module);
    gr::papr::python::bind_excerpts(module);
    gr::papr::python::bind_calibration(module);
}
