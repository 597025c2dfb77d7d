"""Read text files in any encoding, and write files and folders of results safely."""

from nucleation.files.atomic import claim, together, write_bytes, write_text, writing
from nucleation.files.escaping import Json, encodable, printable, to_json
from nucleation.files.folders import ResultFolder, Writer, bytes_writer, json_writer, text_writer
from nucleation.files.paths import PathLike, as_path, explained, readable
from nucleation.files.reading import encoding_of, read_text, text_blocks

__all__ = [
    "Json",
    "PathLike",
    "ResultFolder",
    "Writer",
    "as_path",
    "bytes_writer",
    "claim",
    "encodable",
    "encoding_of",
    "explained",
    "json_writer",
    "printable",
    "read_text",
    "readable",
    "text_blocks",
    "text_writer",
    "to_json",
    "together",
    "write_bytes",
    "write_text",
    "writing",
]
