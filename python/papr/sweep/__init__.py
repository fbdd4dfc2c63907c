# SPDX-License-Identifier: GPL-3.0-or-later
"""From a file of rtl_power, hackrf_sweep or soapy_power to the carriers to avoid."""
