"""Records what this version promises. Run by `scripts/promise`."""

import argparse
import json
import sys
from importlib.metadata import version

from tests.promises import interfaces
from tests.promises.interfaces import SNAPSHOTS, api_facts, broken_promises
from tests.promises.released_lab import RELEASES, write_release


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--unreleased",
        action="store_true",
        help="nobody has this version yet: drop what has gone, and make its data folder anew",
    )
    is_unreleased = parser.parse_args().unreleased
    api_file, commands_file = SNAPSHOTS / "openapi.json", SNAPSHOTS / "commands.txt"
    api, commands = interfaces.openapi(), interfaces.command_facts() | interfaces.python_facts()
    if not is_unreleased:
        promised = api_facts(json.loads(api_file.read_text()))
        promised |= set(commands_file.read_text().splitlines())
        if broken := broken_promises(promised, api_facts(api) | commands):
            sys.exit("\n".join(["Nothing was recorded, since promises are broken:", *broken]))
    api_file.write_text(json.dumps(api, indent=1, sort_keys=True) + "\n")
    commands_file.write_text("\n".join(sorted(commands)) + "\n")
    archive = RELEASES / f"{version('overread')}.zip"
    if is_unreleased or not archive.exists():
        write_release(archive)
    print(f"Recorded the interfaces; {archive.name} has {archive.stat().st_size // 1000} kB.")


if __name__ == "__main__":
    main()
