"""Give each solver its colour, marker and dash pattern.

A solver's name determines the style that it prefers, so it looks the same from one study to the next. If two
solvers of a study prefer the same, one of them gets another. A style that the study sets comes before both.
"""

import zlib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from csbench.analysis.rows import Rows
from csbench.charts.styles import COLOURS, DASHES, MARKERS, SeriesStyle
from csbench.storage.manifest import StyleRecord

#: The baselines that most studies share have the first colours and markers. Other names get the rest.
_BASELINES = ("bp", "omp", "fista", "sl0", "irls", "sp", "oracle", "tv", "cosamp")
#: Dividing the hash of a name by this prime gives two independent numbers.
_HASH_DIVISOR = 1009


@dataclass(frozen=True)
class _StylePreference:
    """The style that a solver prefers.

    Attributes
    ----------
    label
        The solver's label.
    colour, marker
        Its preferred colour and marker.
    is_variant
        Whether its label is more than a name, as "fista[tuned]" is. It then gives way to plain "fista".
    is_baseline
        Whether it is one of the usual baselines, to which other solvers give way.
    """

    label: str
    colour: str
    marker: str
    is_variant: bool
    is_baseline: bool


def solver_styles(rows: Rows) -> dict[str, SeriesStyle]:
    """Return the style of each label.

    It depends on all labels of the study, so hiding one solver does not change the style of another.
    """
    preferences = [_preference(label) for label in rows.labels]
    return _assign(_in_order_of_choosing(preferences), _styles_set_by_study(rows))


def _family_name(label: str) -> str:
    """Return the part of a label that sets its preferred style, which is all before a bracket.

    The style depends on the text alone, so a label looks the same whether csbench or a user wrote it.
    """
    return label.partition("[")[0].partition(" (")[0]


def _preference(label: str) -> _StylePreference:
    """Return a baseline's own colour and marker, and for any other name those that its hash picks."""
    name = _family_name(label)
    if name in _BASELINES:
        colour_index = marker_index = _BASELINES.index(name)
    else:
        colour_hash, marker_hash = divmod(zlib.crc32(name.encode(errors="replace")), _HASH_DIVISOR)
        free_count = len(COLOURS) - len(_BASELINES)
        colour_index = len(_BASELINES) + colour_hash % free_count
        marker_index = len(_BASELINES) + marker_hash % free_count
    return _StylePreference(
        label,
        COLOURS[colour_index],
        MARKERS[marker_index],
        is_variant=label != name,
        is_baseline=name in _BASELINES,
    )


def _in_order_of_choosing(preferences: Sequence[_StylePreference]) -> list[_StylePreference]:
    """Order the solvers so that all who can have their preferred colour choose first.

    Otherwise a solver that lost its colour might take that of a third, which would then change too.
    """
    by_priority = sorted(preferences, key=lambda p: (p.is_variant, not p.is_baseline, p.label))
    first_for_colour: dict[str, _StylePreference] = {}
    displaced = []
    for preference in by_priority:
        if preference.colour in first_for_colour:
            displaced.append(preference)
        else:
            first_for_colour[preference.colour] = preference
    return [*first_for_colour.values(), *displaced]


def _styles_set_by_study(rows: Rows) -> dict[str, StyleRecord]:
    """Return the colours and markers that the studies themselves give to their solvers, by label."""
    styles: dict[str, StyleRecord] = {}
    for source in rows.sources:
        for label, style in source.manifest.styles.items():
            # Solvers of two folders that share a label must look different, so only the first gets its style.
            if label not in styles:
                styles[label] = styles[source.label_with_folder(label)] = style.checked()
    return {label: style for label, style in styles.items() if label in rows.labels}


def _assign(
    preferences: Sequence[_StylePreference], set_by_study: Mapping[str, StyleRecord]
) -> dict[str, SeriesStyle]:
    """Let the solvers choose in turn.

    No colour or marker is used twice until all have been used. When a marker is used again, its line gets
    another dash pattern, so that the two can be told apart in grey.
    """
    colour_uses = Counter(style.color for style in set_by_study.values() if style.color)
    marker_uses = Counter(style.marker for style in set_by_study.values() if style.marker)
    styles: dict[str, SeriesStyle] = {}
    for preference in preferences:
        fixed = set_by_study.get(preference.label, StyleRecord())
        colour = fixed.color or _take_least_used(COLOURS, preference.colour, colour_uses)
        markers_in_colour = {style.marker for style in styles.values() if style.colour == colour}
        marker = fixed.marker or _take_least_used(MARKERS, preference.marker, marker_uses, markers_in_colour)
        repeats = sum(style.marker == marker for style in styles.values())
        dash = DASHES[repeats % len(DASHES)]
        styles[preference.label] = SeriesStyle(colour, marker, dash, fixed.highlight)
    return styles


def _take_least_used(
    options: Sequence[str], preferred: str, uses: Counter[str], avoid: Collection[str] = ()
) -> str:
    """Return the least used option outside `avoid`, and count this use. A tie favours `preferred`."""
    option = min((preferred, *options), key=lambda option: (option in avoid, uses[option]))
    uses[option] += 1
    return option
