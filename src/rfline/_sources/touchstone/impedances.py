"""The port impedances that HFSS and Designer write in comments after each point."""

import numpy as np

from rfline._ground.scan import Complexes
from rfline._sources.touchstone.header import Header
from rfline._sources.touchstone.layout import Points, check_whole
from rfline._sources.touchstone.numerals import read_numbers
from rfline._sources.touchstone.outline import Outline
from rfline._sources.touchstone.refusal import Refusal


def port_impedances(found: Outline, header: Header, points: Points) -> Complexes | None:
    """[point, port], or None if the comments hold none."""
    comments, ports = found.comments, header.ports
    blocks = _blocks(found, header)
    if not blocks:
        if comments.not_renormalised:
            raise Refusal(
                "it says that its data is not renormalised, but gives no port impedances. "
                "Export it renormalised, or with its impedance comments",
                comments.not_renormalised,
            )
        return None

    ends = points.bounds[1:].tolist()
    for point, end in enumerate(ends):
        if point >= len(blocks) or blocks[point][1] != end:
            raise Refusal(
                "each point needs one '! Port Impedance' comment after it, if any has one. "
                "Is the file cut short?",
                points.line(point),
            )
    if len(blocks) > len(ends):
        raise Refusal("these port impedances belong to no point", blocks[len(ends)][0])
    size = len(blocks[0][2])
    for line, _, values in blocks:
        if len(values) != size or size not in (2 * ports, 2 * ports**2):
            raise Refusal(
                f"expected a real and an imaginary impedance for each of {ports} ports, "
                f"but found {len(values)} numbers",
                line,
            )
    if found.open_line == comments.impedances.lines[-1]:
        *others, last = " ".join(comments.impedances.texts[-100:]).split()[::-2][::-1]
        check_whole(last, others, comments.impedances.lines[-1])

    given = np.array([values for _, _, values in blocks]).view(np.complex128)
    impedance = given[:, :: ports + 1] if size > 2 * ports else given
    total, own = np.abs(given).sum(axis=1), np.abs(impedance).sum(axis=1)
    faults = (
        (~(total < 1e30) | (impedance.real <= 0).any(axis=1), "must be finite, with resistance"),
        (total - own > 1e-6 * own, "are coupled to each other"),
    )
    for wrong, cause in faults:
        if wrong.any():
            raise Refusal(
                f"the port impedances {cause}. Export the file renormalised",
                blocks[int(wrong.argmax())][0],
            )
    return impedance.copy()


def _blocks(found: Outline, header: Header) -> list[tuple[int, int, list[float]]]:
    """Each block's line, the data rows before it and its numbers, less the mere remarks."""
    comments = found.comments
    if not comments.blocks:
        return []
    numbers = read_numbers(comments.impedances)
    offsets = np.append(0, np.cumsum(numbers.counts))[[row for row, _ in comments.blocks]]
    blocks = []
    for (row, before), part in zip(
        comments.blocks, np.split(numbers.values, offsets[1:]), strict=True
    ):
        values, line = part.tolist(), numbers.rows.lines[row]
        if before and len(values) > 1:
            blocks.append((line, before, values))
        elif len(values) == 2 * header.ports:
            if values != [part for ohms in header.references for part in (ohms, 0)]:
                raise Refusal("these port impedances contradict the file's reference", line)
    return blocks
