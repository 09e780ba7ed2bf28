"""Patients from PID and MRG segments."""

from datetime import date

import hl7
from sqlalchemy.orm import Session

from overread.integrations.hl7.acknowledgements import Fault, Refusal
from overread.integrations.hl7.encoding import Message, Segment, text_of
from overread.services.patients import records
from overread.services.patients.records import Identifier, PatientDetails
from overread.store.tables.patients import PatientRow

HL7 = "(HL7)"  # stands where a user's name would
SEXES = {"F": "female", "M": "male", "O": "other", "A": "other"}
_RECORD_NUMBERS = ("MR", "MRN", "PI")
# Numbers of accounts and visits, and those for which unrelated patients share a placeholder.
_NOT_A_PATIENTS = ("AN", "VN", "SS", "DL")


def identifier_of(components: list[list[str]]) -> Identifier:
    """Return the identifier in a CX field."""
    authority = text_of(components, 4) or text_of(components, 4, 2)
    return Identifier(value=text_of(components), authority=authority)


def read_identifiers(segment: Segment, field: int) -> list[Identifier]:
    """Return the first identifier from each authority, the medical record number first."""
    given = [
        components
        for components in segment.repeats(field)
        if text_of(components) and text_of(components, 5) not in _NOT_A_PATIENTS
    ]
    given.sort(key=lambda components: text_of(components, 5) not in _RECORD_NUMBERS)
    by_authority: dict[str, Identifier] = {}
    for identifier in map(identifier_of, given):
        if identifier.authority or not by_authority:
            by_authority.setdefault(identifier.authority, identifier)
    if not by_authority:
        raise Refusal(Fault.MISSING, f"{segment.name}-{field} has no patient identifier.")
    return list(by_authority.values())


def read_name(components: list[list[str]]) -> tuple[str, str]:
    """Return the family name, and the given names with the middle ones."""
    return text_of(components), f"{text_of(components, 2)} {text_of(components, 3)}".strip()


def read_patient(pid: Segment) -> PatientDetails:
    family_name, given_names = read_name(pid.field(5))
    return PatientDetails.model_validate(
        {
            "identifiers": read_identifiers(pid, 3),
            "family_name": family_name,
            "given_names": given_names,
            "birth_date": _birth_date(pid.text(7)),
            "sex": SEXES.get(pid.text(8).upper()),
        }
    )


def _birth_date(text: str) -> date | None:
    if len(text) in (0, 4, 6) and (text.isdecimal() or not text):
        return None  # a year or a month is not a birth date
    try:
        if not (len(text) >= 8 and text[:8].isdecimal()):
            raise ValueError
        return hl7.parse_datetime(text[:8]).date()
    except ValueError:
        raise Refusal(Fault.DATA_TYPE, "PID-7 is not a date written YYYYMMDD.") from None


def store_patient(db: Session, details: PatientDetails, *, correct: bool) -> PatientRow:
    """Return the patient, registered or updated, unless they have another record number."""
    known, first = records.identify_patient(db, details.identifiers), details.identifiers[0]
    held = {i.value for i in known.identifiers if i.authority == first.authority} if known else ()
    if held and first.value not in held:
        raise Refusal(
            Fault.DUPLICATE_KEY,
            "PID-3 gives a known patient another record number. Send ADT^A40 to merge the two.",
        )
    return records.upsert_patient(db, HL7, details, correct=correct)


def apply_registration(db: Session, message: Message) -> None:
    """Register or correct the patient of an ADT^A04 or A08."""
    pid = message.first("PID")
    details = read_patient(pid)
    patient = store_patient(db, details, correct=True)
    stored = records.details_of(patient)
    erased = {name: None for name, field in (("birth_date", 7), ("sex", 8)) if pid.is_null(field)}
    if erased and details.identifiers[0] in stored.identifiers:
        records.update_patient(db, HL7, patient, stored.model_copy(update=erased))


def apply_merge(db: Session, message: Message) -> None:
    """Merge each MRG's patient into the patient of the PID before it."""
    for pair in message.groups("PID") or [message]:
        details = read_patient(pair.first("PID"))
        prior = [i for i in read_identifiers(pair.first("MRG"), 1) if i not in details.identifiers]
        duplicate = _find_duplicate(db, prior, details) if prior else None
        if duplicate is None:  # nothing here was under the old number
            store_patient(db, details, correct=True)
            continue
        held = [Identifier(value=i.value, authority=i.authority) for i in duplicate.identifiers]
        if details.identifiers[0] in held:  # merged before, perhaps the other way round
            _prefer(db, duplicate, details.identifiers[0])
            continue
        own = [identifier for identifier in details.identifiers if identifier not in held]
        survivor = store_patient(db, details.model_copy(update={"identifiers": own}), correct=True)
        records.merge_patients(db, HL7, survivor, duplicate)


def _find_duplicate(
    db: Session, prior: list[Identifier], survivor: PatientDetails
) -> PatientRow | None:
    """Return the holder of an old number. One known only from studies must match the PID."""
    return records.find_known_patient(db, survivor.model_copy(update={"identifiers": prior}))


def _prefer(db: Session, patient: PatientRow, identifier: Identifier) -> None:
    stored = records.details_of(patient)
    identifiers = list(dict.fromkeys([identifier, *stored.identifiers]))
    records.update_patient(db, HL7, patient, stored.model_copy(update={"identifiers": identifiers}))
