"""Compiled templates, shared by all sandboxes. One is compiled again only if its text changes."""

from jinja2 import Environment
from jinja2.bccache import Bucket, BytecodeCache
from jinja2.utils import LRUCache

_compiled = LRUCache(1000)  # A report uses about a hundred templates.


class CompiledTemplates(BytecodeCache):
    """`dialect` names the sandbox's options, since the same text compiles differently under others."""

    def __init__(self, dialect: str) -> None:
        self._dialect = dialect

    def get_bucket(self, environment: Environment, name: str, filename: str | None, source: str) -> Bucket:
        key = repr((self._dialect, name, filename))
        bucket = Bucket(environment, key, self.get_source_checksum(source))
        self.load_bytecode(bucket)
        return bucket

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = _compiled.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: Bucket) -> None:
        _compiled[bucket.key, bucket.checksum] = bucket.code


def dialect_of(options: dict[str, object]) -> str:
    """A function counts by its name, because some are made anew for each report."""
    return repr({key: getattr(value, "__qualname__", value) for key, value in sorted(options.items())})
