"""gpsmip example"""

import click

from gpsmip.cli.terminal import say, say_json


@click.command("example")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the bundled surveys, or print one."""
    from gpsmip.io.examples import example, example_files
    from gpsmip.model.survey import campaign_of
    from gpsmip.report.writers.text import table

    if name is not None:
        say_json(example(name).to_dict())
        return
    surveys = {name: example(name) for name in example_files()}
    rows = [
        [name, len(survey.sessions), len(campaign_of(survey).fleet), survey.name] for name, survey in surveys.items()
    ]
    say("\n".join([*table([["Name", "Sessions", "Receivers", "Title"], *rows], right={1, 2}), ""]))
