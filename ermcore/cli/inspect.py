"""erm inspect"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_json
from ermcore.cli.reading import CallFileFlags


@with_option_groups
def inspect(
    file: Annotated[Path, Argument(help="A file of calls.")],
    dropped: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the rows that were dropped, and why.")
    ] = None,
    as_json: options.Json = False,
    *,
    reading: CallFileFlags,
) -> None:
    """Show how a file of calls is read, before you build a city."""
    from ermcore.inputs import read_incidents
    from ermcore.report.inspection import DROPPED_ROWS_FILE, describe_incidents, reading_facts
    from ermcore.spreadsheets import csv_text

    DROPPED_ROWS_FILE.check(dropped, file)
    read = read_incidents(file, reading.read_options())
    if dropped:
        DROPPED_ROWS_FILE.write(dropped, csv_text(read.dropped_rows.reset_index()))
    if as_json:
        print_json(describe_incidents(read))
    else:
        print_facts(reading_facts(read), read.warnings)
