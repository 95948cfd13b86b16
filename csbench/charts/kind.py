"""What a kind of chart declares about itself, and the choices that a user can make about a chart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from csbench.analysis.criterion import Criterion
from csbench.analysis.rows import Rows
from csbench.charts.chart import Chart
from csbench.charts.pictures import Gallery


@dataclass(frozen=True, kw_only=True)
class ChartChoices:
    """What a user has asked of a chart. None leaves a choice to the kind of chart.

    Attributes
    ----------
    metric
        The statistic to show, such as "success_rate" or "psnr_db_mean".
    x
        What to draw it against.
    level
        The success rate at which a boundary or a transition lies.
    bands
        Whether lines have their intervals.
    errors
        Whether images have maps of their errors.
    facet
        Whether there is a panel for each "setting" or for each "solver".
    log_x, log_y
        Whether an axis is logarithmic.
    """

    metric: str | None = None
    x: str | None = None
    level: float | None = None
    bands: bool | None = None
    errors: bool | None = None
    facet: str | None = None
    log_x: bool | None = None
    log_y: bool | None = None

    def statistic(self, default: str) -> str:
        """Return the name of the chosen statistic, or `default`. "success" is short for the success rate."""
        if self.metric == "success":
            return "success_rate"
        return self.metric or default

    def notes_on_default(self, criterion: Criterion) -> list[str]:
        """Return a note on why a chart shows a metric and not success, unless the user chose that."""
        return [criterion.reason] if criterion.reason and not self.metric else []


@dataclass(frozen=True, kw_only=True)
class ChartKind:
    """A kind of chart, which `csbench.figure`, the command line, the dashboard and the report all offer.

    Attributes
    ----------
    name
        The word by which users ask for it. It also names its view in the dashboard's address.
    title
        The text on its tab in the dashboard, and its heading in the report.
    description
        One sentence that says what it shows. It stands above its plain view in the dashboard.
    build
        Builds the chart from rows, which are never empty. If the rows have nothing to show in it, it raises
        an `InputError` that says what they lack.
    choices
        The fields of `ChartChoices` that `build` reads. Any other choice is refused.
    applies
        Tells whether some rows have anything to show in it. If not, the dashboard and the report leave it
        out. The dashboard asks this for every page, so it must be quick.
    x_options
        Returns the values of the choice `x` that the dashboard offers for some rows.
    fixed_metrics
        The metrics that it always shows. A user may name one, although it does not take that choice.
    """

    name: str
    title: str
    description: str
    build: Callable[[Rows, ChartChoices], Chart | Gallery]
    choices: tuple[str, ...] = ()
    applies: Callable[[Rows], bool] = lambda rows: True
    x_options: Callable[[Rows], Sequence[str]] = lambda rows: ()
    fixed_metrics: tuple[str, ...] = ()
