"""Write the MIP or the graph of a survey, for other solvers."""

from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.thinning import thinned
from gpsmip.io.files import PathLike, as_path, require_writable, write_file
from gpsmip.io.formats.tsplib_writing import tsplib_text
from gpsmip.model.campaign import Campaign
from gpsmip.model.check import as_survey
from gpsmip.model.errors import InputError, UnsupportedError, listed
from gpsmip.model.rules import rules_used
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.options import Options
from gpsmip.problem.problem import Problem, make_problem
from gpsmip.solvers import SOLVERS
from gpsmip.solvers.infeasibility.obstacles import obstacle

_MIP_SUFFIXES = (".lp", ".mps")
_GRAPH_SUFFIXES = (".atsp", ".gtsp")


def export(survey: Survey, path: PathLike, *, formulation: str = "auto") -> None:
    """Write a survey's MIP or graph to a file that another solver can read. Its optimum is the survey's.

    Parameters
    ----------
    survey : Survey
        The survey to export. Only the sessions that are still to be observed are in the file.
    path : str or os.PathLike
        The file to write. One that exists is replaced, unless the export fails. The extension chooses the format:

        - ``.lp`` or ``.mps``: the compact MIP, with its objective in the survey's units.
        - ``.gtsp``: the graph as a generalized TSP, with a set of nodes for each session and a copy of the base
          for each day. It holds no clock, and no rules on days but their number and cost.
        - ``.atsp``: the same as a TSPLIB matrix, if the graph has only one node for each session.

        The ``COMMENT`` of a graph file says by what its costs were multiplied to make them whole, and which
        number means that there is no arc.
    formulation : {"auto", "oriented"}, default "auto"
        With ``"oriented"``, the graph has a node for each session and assignment of receivers to its stations.
        ``"auto"`` reduces those to one node for each session wherever that keeps the optimum.

    Returns
    -------
    None
        The result is the file.

    Raises
    ------
    InputError
        If `survey` is not a Survey, `formulation` or the extension is not one of those above, or the file cannot be
        written.
    UnsupportedError
        If the format cannot hold a rule of the survey (none holds hotels or a break), if the graph or its costs
        are too large, if no session is left to observe, or if the survey plainly has no plan. It is a kind of
        InputError.
    """
    file = as_path(path)
    options = Options.checked(formulation=formulation)
    suffix = file.suffix.lower()
    if suffix not in (*_MIP_SUFFIXES, *_GRAPH_SUFFIXES):
        raise InputError(f"{file}: cannot export to that kind of file; end the name in .lp, .mps, .atsp or .gtsp")
    require_writable(file)

    campaign = campaign_of(as_survey(survey))
    _require_exportable(campaign)
    problem = make_problem(campaign, oriented=options.formulation == "oriented")
    if reason := obstacle(problem):
        raise UnsupportedError(f"nothing to export, since the survey has no plan: {reason}")

    full_graph = build_graph(problem, _never_interrupt)
    graph = thinned(problem, full_graph, _never_interrupt)
    if suffix in _MIP_SUFFIXES:
        write_file(file, _mip_text(problem, graph, suffix))
    else:
        write_file(file, tsplib_text(problem, graph, suffix))


def _require_exportable(campaign: Campaign) -> None:
    if not campaign.pending:
        raise UnsupportedError("the survey has no session left to observe, so there is nothing to export")
    supported = SOLVERS["cbc"].rules  # the MIP that is exported is that solver's
    unsupported = [f"{rule.name} ({rule.words})" for rule in rules_used(campaign) if rule.name not in supported]
    if unsupported:
        raise UnsupportedError(f"export does not support {listed(unsupported)}; remove that, or use gpsmip solve")


def _mip_text(problem: Problem, graph: Graph, suffix: str) -> str:
    from gpsmip.solvers.exact.cbc.mip import Mip
    from gpsmip.solvers.exact.cbc.model_files import lp_lines, mps_lines

    model = Mip(graph, _never_interrupt, compact=True, unit=problem.cost_unit).problem
    lines = lp_lines(model) if suffix == ".lp" else mps_lines(model, _never_interrupt)[0]
    return "".join(lines)


def _never_interrupt() -> None:
    """Long steps call back so that a solve can stop at its time limit. An export has none."""
