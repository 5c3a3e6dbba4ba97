"""`navrx conformance`: the standards' receiver tests, on the firmware and a model of the board."""

import json
from pathlib import Path
from typing import Annotated

import typer

from navrx_host.commands.options import JsonFlag


def conformance(
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="CLAUSE", help="Run only this: DO-195, 4.4, overload. Repeatable."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write a page with plots.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 for the known shortfalls too.")
    ] = False,
    as_json: JsonFlag = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, max=32, help="Processes to use. Default: one a core, up to 4."),
    ] = None,
) -> None:
    """Run the receiver standards' tests in simulation (about five minutes on two cores)."""
    from navrx_host.recording.paths import check_outputs

    check_outputs(filter(None, [report]))

    from rich.console import Console
    from rich.progress import Progress

    from navrx_host.conformance import suite
    from navrx_host.conformance.results import Results
    from navrx_host.conformance.rows import FAIL
    from navrx_host.outputs.verdicts import verdict_console

    clauses, results, errors = suite.select(only or ()), Results(), Console(stderr=True)
    progress = Progress(console=errors, transient=True, disable=not errors.is_terminal)
    with suite.running(clauses, jobs) as rows, progress:
        task = progress.add_task("", total=len(clauses))
        for standard, clause in clauses:
            progress.update(task, description=f"{standard.name} {clause}")
            results.add(standard, next(rows))
            progress.advance(task)
    if report:
        from navrx_host.conformance.report import page

        report.write_text(page(results), encoding="utf-8")
    if as_json:
        print(json.dumps(results.as_json()))
    else:
        results.show(verdict_console())
    if results.counts[FAIL] if strict else results.unexpected_failures:
        raise typer.Exit(1)
