"""Starts the integrations that the environment names. The others are not even imported."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial

from overread.integrations.dispatcher import Sender, dispatching, polling
from overread.services.deliveries import SETTINGS
from overread.services.lab import Lab
from overread.services.logs import log
from overread.store.tables.outbox import Channel


@contextmanager
def running_integrations(
    lab: Lab, site_url: str, environment: Mapping[str, str] = os.environ
) -> Iterator[None]:
    """Run HL7 and notifications while inside. A bad setting raises before a channel is on."""
    given = {name: value for name, value in environment.items() if value.strip()}
    senders: list[Sender] = []
    with ExitStack() as stack:
        if urls := given.get(SETTINGS[Channel.NOTIFICATIONS]):
            from overread.integrations.notifications import Notifier, queue_escalations

            senders.append(Notifier(lab, urls, site_url))
            stack.enter_context(polling("escalations", partial(queue_escalations, lab)))
        if any(name.startswith("OVERREAD_HL7_") for name in given):
            from overread.integrations.hl7.inbound import receiving
            from overread.integrations.hl7.outbound import ResultSender
            from overread.integrations.hl7.settings import Hl7Settings

            settings = Hl7Settings.from_environment(given)
            if settings.listen:
                address = stack.enter_context(receiving(lab, settings.listen, settings))
                log("hl7_listening", address=str(address))
            if settings.send:
                senders.append(ResultSender(lab, settings.send, settings.charset))
        for sender in senders:
            stack.enter_context(dispatching(lab, sender))
        yield
