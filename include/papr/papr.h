// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_PAPR_H
#define PAPR_PAPR_H

/// \file
/// The whole C API of libpapr.

#include <papr/adaptation.h>
#include <papr/amplifier.h>
#include <papr/bands.h>
#include <papr/calibrator.h>
#include <papr/cfr.h>
#include <papr/constellation.h>
#include <papr/emission.h>
#include <papr/evm.h>
#include <papr/excerpts.h>
#include <papr/fec.h>
#include <papr/interpolator.h>
#include <papr/layout.h>
#include <papr/leakage.h>
#include <papr/levels.h>
#include <papr/link.h>
#include <papr/mapper.h>
#include <papr/method.h>
#include <papr/mode.h>
#include <papr/modulator.h>
#include <papr/notch_meter.h>
#include <papr/notch_monitor.h>
#include <papr/notches.h>
#include <papr/pa.h>
#include <papr/pa_fit.h>
#include <papr/plan.h>
#include <papr/predistorter.h>
#include <papr/probe.h>
#include <papr/receiver.h>
#include <papr/reducer.h>
#include <papr/resampler.h>
#include <papr/runtime.h>
#include <papr/saturate.h>
#include <papr/sensor.h>
#include <papr/spectrum.h>
#include <papr/time_reducer.h>
#include <papr/transmitter.h>
#include <papr/trial.h>

#endif
