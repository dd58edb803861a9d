"""gpsmip example: the surveys that come with gpsmip."""

import click

from gpsmip.cli.terminal import say, say_json


@click.command("example")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the bundled surveys, or print one."""
    from gpsmip.io.examples import example

    if name is None:
        _list_examples()
    else:
        say_json(example(name).to_dict())


def _list_examples() -> None:
    from gpsmip.io.examples import example, example_files
    from gpsmip.model.survey import campaign_of
    from gpsmip.report.writers.text import table

    rows: list[list[object]] = [["Name", "Sessions", "Receivers", "Title"]]
    for name in example_files():
        survey = example(name)
        rows.append([name, len(survey.sessions), len(campaign_of(survey).fleet), survey.name])
    say("\n".join(table(rows, right=(1, 2))) + "\n")
