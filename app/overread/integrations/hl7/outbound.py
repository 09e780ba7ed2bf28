"""Sending a signed report to the health record, and judging the answer."""

import socket
import ssl

from overread.core.errors import OverreadError
from overread.integrations.dispatcher import Outcome
from overread.integrations.hl7 import mllp
from overread.integrations.hl7.acknowledgements import Acknowledgement
from overread.integrations.hl7.encoding import CHARSETS
from overread.integrations.hl7.oru import Result, oru_message
from overread.integrations.hl7.settings import Endpoint
from overread.services.lab import Lab
from overread.services.patients.records import details_of
from overread.services.studies import signing
from overread.services.studies.exporting import signature_of
from overread.services.studies.opening import require_study
from overread.services.studies.stored_files import note_damage
from overread.store.files import DamagedFile
from overread.store.hl7 import origin_of
from overread.store.orders import order_of_study
from overread.store.patients import patient_of_study
from overread.store.tables.outbox import Channel, DeliveryStatus, OutboxRow

MOST_REJECTIONS = 5  # AR can mean "not now" as well as "never"


class Unsendable(OverreadError):
    """A report cannot be sent as it is. The error's text holds no patient data."""


class ResultSender:
    channel = Channel.RESULTS

    def __init__(self, lab: Lab, endpoint: Endpoint, charset: str) -> None:
        self._lab, self._endpoint, self._charset = lab, endpoint, charset

    def send(self, message: OutboxRow) -> Outcome:
        try:
            result = self._gather(message.study_id or 0, message.report_number)
        except DamagedFile as damage:
            note_damage(self._lab, damage)
            problem = "The signed PDF is damaged; restore it from a backup, and send it again."
            return Outcome(status=DeliveryStatus.FAILED, problem=problem)
        except Unsendable as error:
            return Outcome(status=DeliveryStatus.FAILED, problem=str(error))

        def read_answer(block: bytes) -> Acknowledgement | None:
            read = Acknowledgement.read(block, self._charset)
            return read if read and read.answers(message.control_id) else None

        block = oru_message(result, message.control_id, self._charset)
        try:
            answer = mllp.exchange(self._endpoint, block, read_answer)
        except OSError as error:
            problem = f"{self._endpoint} {_what_happened(error)}."
            return Outcome(status=DeliveryStatus.WAITING, problem=problem)
        if answer.accepts:
            return Outcome(status=DeliveryStatus.DELIVERED)
        may_pass = answer.code.endswith("R") and message.rejections + 1 < MOST_REJECTIONS
        cause = ": ".join(filter(None, (answer.code, answer.fault)))
        return Outcome(
            status=DeliveryStatus.WAITING if may_pass else DeliveryStatus.FAILED,
            problem=f"The receiver refused it ({cause}).",
            answer=answer.reason,
            is_rejection=True,
        )

    def _gather(self, study_id: int, number: int | None) -> Result:
        signed, report, files = signing.open_report(self._lab, study_id, number)
        pdf, signature = signing.signed_pdf(signed, files), signature_of(self._lab, signed)
        named = report.notes.details.patient.identifier
        with self._lab.database.reading() as db:
            study = require_study(db, study_id)
            patient, order = patient_of_study(db, study), order_of_study(db, study)
            if not named:
                raise Unsendable("The report has no patient identifier; a physician can amend it.")
            if patient is None or all(held.value != named for held in patient.identifiers):
                raise Unsendable(
                    "The report's identifier is no longer its patient's; a physician can amend it."
                )
            result = Result(
                study_id=study_id,
                simulated=study.simulated,
                report=report,
                signature=signature,
                pdf=pdf,
                patient=details_of(patient),
                accession_number=order.accession_number if order else "",
                placer_number=order.placer_number if order else "",
                origin=origin_of(db, order),
            )
        try:  # other text can be respelt, but a respelt number could be another patient's
            for key in (result.accession_number, *(i.value for i in result.patient.identifiers)):
                key.encode(CHARSETS[self._charset])
        except UnicodeEncodeError:
            raise Unsendable(f"An identifier cannot be written in {self._charset}.") from None
        return result


def _what_happened(error: OSError) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return f"has a certificate that is not trusted: {error.verify_message.rstrip('.')}"
        case ssl.SSLError():
            return f"did not agree on TLS ({error.reason})"
        case socket.gaierror():
            return "is not a known host"
        case TimeoutError():
            return "did not acknowledge it in time"
        case ConnectionAbortedError() | ConnectionResetError() | BrokenPipeError():
            return "closed the connection without acknowledging it"
    return "cannot be reached"
