"""A file's lines do not depend on where its chunks end."""

import pytest

from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.text_file import TextFile


@pytest.mark.parametrize("size", range(1, 9))
@pytest.mark.parametrize("ending", ["", "\n", "\r", "\r\n"])
def test_lines_and_their_numbers_are_the_same_in_chunks_of_any_size(tmp_path, size, ending):
    (path := tmp_path / "edges.txt").write_bytes(f"a b\r\nc\r\rlonger than any chunk\n\r\né{ending}".encode())
    file, text = TextFile(Listing(str(path), None), str(path), None), ""
    for number, block in file.blocks(size=size):
        assert (number, block[-1:]) == (text.count("\n") + 1, "\n")
        text += block
    assert text == "a b\nc\n\nlonger than any chunk\n\né\n"
