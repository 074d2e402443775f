"""METIS: after a line of sizes, line i lists the neighbours of vertex i. Each edge is there from both ends."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.declared import check_sizes
from copra_spark.input.readers.text.dialect import PADDING
from copra_spark.input.readers.text.matrix_market import indices
from copra_spark.input.readers.text.source import Part, TextSource
from copra_spark.input.sources.source import Declared, Picks, shown
from copra_spark.input.sources.text_file import TextFile

COMMENT = r"^[ \t]*%"
CURE = "Mend the file, or add --input-format edgelist if it is a plain list of edges."


class MetisSource(TextSource):
    named = False

    def __init__(self, file: TextFile, head: list[str]) -> None:
        filled = ((at, line.strip(PADDING)) for at, line in enumerate(head, 1) if not re.match(COMMENT, line))
        self._header, line = next((found for found in filled if found[1]), (len(head) + 1, ""))
        super().__init__([file], ["src", "dst"], "a METIS file")
        sizes = re.fullmatch(r"([0-9]{1,40})\s+([0-9]{1,40})(?:\s+([01]{1,3})(?:\s+([0-9]{1,4}))?)?", line)
        if not sizes:
            raise self._fault(self._header, line, "should give a METIS graph's vertices and edges")
        self.vertices, self._edges = int(sizes[1]), int(sizes[2])
        check_sizes(file.path, self._header, self.vertices, self._edges)
        has_size, has_vertex_weights, weighted = map(int, (sizes[3] or "").zfill(3))
        # The numbers on a line before its first neighbour, and for each neighbour.
        self.lead, self.stride = has_size + has_vertex_weights * int(sizes[4] or 1), 1 + weighted
        self.above = sum(not re.match(COMMENT, line) for line in head[: self._header])
        self.columns += ["weight"] * weighted
        self.declared = Declared(self._edges, (self.vertices,))

    def parts(self, file: TextFile, picks: Picks) -> Iterator[Part]:
        seen = entries = loops = unpaired = 0
        for first, block in file.blocks(self._header):
            lines, words, counts, numbers = block.split("\n")[:-1], [], [], []
            for number, line in enumerate(lines, first):
                if re.match(COMMENT, line):
                    continue
                cells, seen = line.strip(PADDING).split(), seen + 1
                if cells and seen > self.vertices:
                    raise self._fault(
                        number, line, f"is past the {self.vertices:,} vertices that are declared"
                    )
                if cells and (len(cells) < self.lead or (len(cells) - self.lead) % self.stride):
                    raise self._fault(number, line, "lacks a weight that the header promises")
                words += cells[self.lead :]
                counts.append(max(len(cells) - self.lead, 0) // self.stride)
                numbers.append(number)
            places = np.repeat(np.arange(len(counts)), np.array(counts, int))
            at = np.array(numbers, np.int64)[places]
            neighbours = indices(pa.array(words[:: self.stride], pa.string()), self.vertices)
            if neighbours.null_count:
                number = int(at[neighbours.is_null().index(True).as_py()])
                fault = f"lists a neighbour that is not from 1 to {self.vertices:,}"
                raise self._fault(number, lines[number - first], fault)
            src, dst = seen - len(counts) + 1 + places, neighbours.to_numpy()
            entries, loops = entries + len(src), loops + int(np.count_nonzero(src == dst))
            unpaired ^= _fingerprint(src[src != dst], dst[src != dst])
            once = np.flatnonzero(src <= dst)
            columns = [
                pa.array(src),
                neighbours,
                pa.array(words[1::2] if self.stride > 1 else [], pa.string()),
            ]
            yield {name: columns[column].take(once) for name, column in picks.items()}, at[once]
        self.check_totals(seen, entries, loops, unpaired)

    def check_totals(self, lines: int, entries: int, loops: int, unpaired: int) -> None:
        edges = (entries - loops) // 2
        # Editors drop the last line if it is empty, and writers differ on whether a self-loop counts.
        if lines + 1 < self.vertices or not edges <= self._edges <= edges + loops:
            raise CopraError(
                f"The header of {self.name} declares {self.vertices:,} vertices and {self._edges:,} edges, but "
                f"{lines:,} lines with {entries:,} ends of edges follow. {CURE}"
            )
        if unpaired:
            raise CopraError(
                f"{self.name} lists an edge from only one of its ends, and METIS needs both. {CURE}"
            )
        self.declared = Declared(edges + loops, (self.vertices,))

    def _fault(self, number: int, line: str, words: str) -> CopraError:
        return CopraError(f"Line {number:,} of {self.name}, {shown(line)}, {words}. {CURE}")


def _fingerprint(src: np.ndarray, dst: np.ndarray) -> int:
    """Combined by XOR, so that it is 0 in the end if every pair was there twice."""
    mixed = (np.minimum(src, dst) << 31 | np.maximum(src, dst)).astype(np.uint64)
    for _ in range(2):
        mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.bitwise_xor.reduce(mixed))
