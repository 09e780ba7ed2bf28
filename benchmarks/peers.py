"""Times NeuroKit2 and sleepecg on a saved signal. `scan_speed` runs it in their own environment."""

import json
import sys
import time

import neurokit2
import numpy as np
import sleepecg


def neurokit2_qrs(lead_mv, rate_hz):
    neurokit2.ecg_peaks(neurokit2.ecg_clean(lead_mv, rate_hz), rate_hz)


def main(path, rate_hz):
    signal_mv, times = np.load(path), {}
    for name, find in {"neurokit2": neurokit2_qrs, "sleepecg": sleepecg.detect_heartbeats}.items():
        find(signal_mv[0, : 60 * rate_hz], rate_hz)  # leaves compiling out of the time
        wall, cpu = time.perf_counter(), time.process_time()
        for lead_mv in signal_mv:
            find(lead_mv, rate_hz)
        times[name] = {"wall_s": time.perf_counter() - wall, "cpu_s": time.process_time() - cpu}
    print(json.dumps(times))


main(sys.argv[1], int(sys.argv[2]))
