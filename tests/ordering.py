"""Two patients, their orders, and a recorder's exports."""

from dataclasses import replace
from functools import cache

from overread.core.recording import FilePatient
from overread.formats import write_wfdb
from overread.simulate import Sinus, simulate

ANNA = {
    "identifiers": [{"value": "H1", "authority": "CITY"}],
    "family_name": "Müller",
    "given_names": "Anna",
    "birth_date": "1950-02-03",
}
PIA = {
    "identifiers": [{"value": "H2", "authority": "CITY"}],
    "family_name": "Verdi",
    "given_names": "Pia",
    "birth_date": "1961-07-08",
}


def ok(response):
    assert response.is_success, response.text
    return response.json()


def place(client, accession_number, patient=ANNA, **details):
    body = {"accession_number": accession_number, "patient": patient, **details}
    return ok(client.post("/api/v1/orders", json=body))


@cache
def _recording(seed):
    return simulate([Sinus(10)], leads=["II"], sampling_rate_hz=125, seed=seed).recording


def export(folder, stem, *, seed=0, start=None, **patient):
    """Write ten simulated seconds as a WFDB record, and return its files."""
    folder.mkdir(exist_ok=True)
    recording = replace(
        _recording(seed),
        patient=FilePatient(**patient),
        start_date=start and start.date(),
        start_time=start and start.time(),
    )
    header = write_wfdb(recording, folder, stem)
    return header, header.with_suffix(".dat")
