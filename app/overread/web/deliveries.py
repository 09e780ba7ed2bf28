"""The delivery of results and notifications."""

from fastapi import APIRouter

from overread.services import deliveries
from overread.services.deliveries import Deliveries, Delivery
from overread.store.tables.outbox import Channel
from overread.web.access import Admin, Number, Reader, TheLab

router = APIRouter(tags=["deliveries"])


@router.get("/studies/{study_id}/deliveries")
def read_study_deliveries(study_id: Number, lab: TheLab, person: Reader) -> list[Delivery]:
    """Return the study's results and notifications, the newest first."""
    return deliveries.deliveries_of_study(lab, study_id, person)


@router.get("/deliveries")
def list_deliveries(lab: TheLab, admin: Admin) -> Deliveries:
    return deliveries.list_deliveries(lab, admin)


@router.post("/deliveries/test", status_code=202)
def send_test_notification(lab: TheLab, admin: Admin) -> Delivery:
    return deliveries.send_test(lab, admin)


@router.post("/deliveries/{message_id}/send-again", status_code=202)
def send_again(message_id: Number, lab: TheLab, admin: Admin) -> Delivery:
    """Queue it anew, with the same control ID. A report that has been amended is refused."""
    return deliveries.send_again(lab, message_id, admin)


@router.post("/deliveries/{message_id}/withdraw")
def withdraw_message(message_id: Number, lab: TheLab, admin: Admin) -> Delivery:
    """Give up a message that waits or failed. It can still be sent again."""
    return deliveries.withdraw(lab, message_id, admin)


@router.delete("/deliveries/channels/{channel}", status_code=204)
def turn_off_channel(channel: Channel, lab: TheLab, admin: Admin) -> None:
    """Stop queueing for a channel whose setting no server has any more."""
    deliveries.turn_off(lab, channel, admin)
