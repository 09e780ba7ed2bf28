"""Units of voltage, as files spell them."""

import unicodedata

_MILLIVOLTS = {
    spelling: millivolts
    for millivolts, spellings in {
        1000.0: "v volt volts",
        1.0: "mv millivolt millivolts milivolt milivolts milivoltios",
        1e-3: "uv μv mcv microv microvolt microvolts mikrovolt microvoltios âμv î1⁄4v",
        1e-6: "nv nanovolt nanovolts",
    }.items()
    for spelling in spellings.split()
}


def microvolts_per(unit: str) -> float | None:
    millivolts = millivolts_per(unit)
    return millivolts and millivolts * 1000


def millivolts_per(unit: str) -> float | None:
    """Return the unit in mV, or None if no voltage. Case is ignored: no ECG is in megavolts."""
    return _MILLIVOLTS.get(unicodedata.normalize("NFKC", unit).replace(" ", "").casefold())
