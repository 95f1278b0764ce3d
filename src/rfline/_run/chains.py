"""Each station's chain of runs: is any link missing or replaced?"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from rfline._run.folder import StoredRun
from rfline._run.store import Head


class Link(NamedTuple):
    sequence: int
    link: str
    previous: str | None
    run: str
    station: str
    public_key: str | None


class Chains:
    def __init__(self) -> None:
        self._links: dict[str, set[Link]] = defaultdict(set)  # a copy of a run counts once

    def __iter__(self) -> Iterator[str]:
        return iter(self._links)

    def add(self, run: StoredRun) -> None:
        m = run.manifest
        station = f"station {m.station}" if m.station else "the runs without a station"
        self._links[m.chain].add(
            Link(m.sequence, run.link, m.previous, m.run, station, m.public_key)
        )

    def faults(self) -> Iterator[str]:
        for links in self._ordered():
            for older, newer in pairwise(links):
                if (missing := newer.sequence - older.sequence - 1) > 0:
                    yield (
                        f"{newer.run}: {missing} run{'s' * (missing > 1)} of {newer.station} "
                        f"missing between {older.run} and this one"
                    )
                elif missing < 0:
                    yield f"{newer.run}: it has the same place in its chain as {older.run}"
                elif newer.previous != older.link:
                    yield f"{older.run}: it was rewritten, as the next run, {newer.run}, shows"

    def notes(self, heads: Iterable[Head]) -> Iterator[str]:
        logged = {head.chain: head.sequence for head in heads}
        for chain, links in zip(self._links, self._ordered(), strict=True):
            first, last = links[0], links[-1]
            held = f"runs {first.sequence} to {last.sequence}, ending in {last.link[:16]}"
            archived = " (earlier runs are archived, or gone)" * (first.sequence > 1)
            yield f"chain {chain} of {first.station}: {held}{archived}"
            if logged.get(chain, 0) > last.sequence:
                yield (
                    f"WARNING: the folder's own log of that chain goes on to run {logged[chain]}: "
                    "the newest runs were removed"
                )
            for key in dict.fromkeys(link.public_key for link in links if link.public_key):
                yield f"  signed with key {key[:16]}"

    def faults_against(
        self, known: Iterable[tuple[str, int, str, str]], heads: Iterable[Head]
    ) -> Iterator[str]:
        """`known` is (chain, sequence, run, link), as kept somewhere else."""
        here = {chain: {e.sequence: e for e in links} for chain, links in self._links.items()}
        newest = {head.chain: 0 for head in heads}  # begun in this folder, though none is left
        newest |= {chain: max(links) for chain, links in here.items()}
        for chain, sequence, run, link in known:
            if sequence > newest.get(chain, sequence):
                yield f"{run}: it is in the database, but was removed from the folder"
            elif sequence in here.get(chain, ()) and here[chain][sequence].link != link:
                yield f"{here[chain][sequence].run}: it differs from the run in the database, {run}"

    def _ordered(self) -> Iterator[list[Link]]:
        return (sorted(links, key=lambda link: link[:2]) for links in self._links.values())
