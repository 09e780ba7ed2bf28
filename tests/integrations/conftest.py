from contextlib import ExitStack

import pytest

from overread.integrations.hl7.inbound import receiving
from overread.integrations.hl7.settings import Hl7Settings


@pytest.fixture
def listen(lab):
    """Starts the lab's listener with these settings, and gives its port."""
    with ExitStack() as stack:

        def start(**given):
            environment = {f"OVERREAD_HL7_{n}": v for n, v in ({"LISTEN": "0"} | given).items()}
            settings = Hl7Settings.from_environment(environment)
            address = stack.enter_context(receiving(lab, settings.listen, settings))
            assert address.host == "127.0.0.1"
            return address.port

        yield start
