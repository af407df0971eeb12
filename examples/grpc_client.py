"""A Slicebase client built from proto/ alone. It loads a table and queries it.

    pip install grpcio grpcio-tools
    python3 examples/grpc_client.py 127.0.0.1:7400

SLICEBASE_TOKEN holds the token and SLICEBASE_TLS_CA names the authority's file, if the server needs them.
"""

import datetime
import decimal
import os
import pathlib
import struct
import sys
import tempfile
import uuid

import grpc
from grpc_tools import protoc

# An application would run protoc once, when it is built.
with tempfile.TemporaryDirectory() as generated:
    proto = pathlib.Path(__file__).resolve().parent.parent / "proto"
    sources = map(str, proto.glob("slicebase/v1/*.proto"))
    if protoc.main(["protoc", f"-I{proto}", f"--python_out={generated}", f"--grpc_python_out={generated}", *sources]):
        sys.exit("protoc failed")
    sys.path.insert(0, generated)
    from slicebase.v1 import data_pb2 as data
    from slicebase.v1 import database_pb2 as api
    from slicebase.v1.database_pb2_grpc import DatabaseServiceStub

EPOCH = datetime.datetime(1970, 1, 1)


def unpack(code, packed):
    return [value for (value,) in struct.iter_unpack("<" + code, packed)]


def runs(items, lengths):
    """Cuts a flat list into one list for each row."""
    remaining = iter(items)
    return [[next(remaining) for _ in range(length)] for length in lengths]


def whole_numbers(column):
    wide = column.int128s
    if not wide:
        return unpack("q", column.int64s)
    return [int.from_bytes(wide[at : at + 16], "little", signed=True) for at in range(0, len(wide), 16)]


def values_of(type_, column, row_count):
    """A packed column as Python values, as data.proto describes them, with filler where a row is NULL."""
    kind = type_.kind
    if kind in (data.TYPE_KIND_REAL, data.TYPE_KIND_DOUBLE):
        return unpack("d", column.float64s)
    if kind == data.TYPE_KIND_VECTOR:
        return runs(unpack("f", column.float32s), [type_.dimensions] * row_count)
    if kind in (data.TYPE_KIND_TEXT, data.TYPE_KIND_TEXT_ARRAY):
        dictionary = list(column.texts.dictionary)
        texts = [dictionary[code] for code in unpack("I", column.texts.codes)]
        return texts if kind == data.TYPE_KIND_TEXT else runs(texts, unpack("I", column.texts.list_lengths))
    if kind == data.TYPE_KIND_INTERVAL:
        return runs(whole_numbers(column), [3] * row_count)
    convert = {
        data.TYPE_KIND_BOOLEAN: bool,
        data.TYPE_KIND_NUMERIC: lambda units: decimal.Decimal(f"{units}e-{type_.scale}"),
        data.TYPE_KIND_DATE: lambda days: EPOCH.date() + datetime.timedelta(days=days),
        data.TYPE_KIND_TIMESTAMP: lambda micros: EPOCH + datetime.timedelta(microseconds=micros),
    }.get(kind, int)
    return [convert(number) for number in whole_numbers(column)]


def rows_of(fields, batch):
    columns = []
    for field, column in zip(fields, batch.columns):
        values = values_of(field.type, column, batch.row_count)
        nulls = column.nulls or bytes(batch.row_count)
        columns.append([None if null else value for value, null in zip(values, nulls)])
    return zip(*columns)


class Slicebase:
    def __init__(self, address, token=None, ca_file=None):
        if ca_file:
            channel = grpc.secure_channel(address, grpc.ssl_channel_credentials(pathlib.Path(ca_file).read_bytes()))
        else:
            channel = grpc.insecure_channel(address)
        self.stub = DatabaseServiceStub(channel)
        self.metadata = [("authorization", f"Bearer {token}")] if token else []

    def query(self, sql, *values):
        """Yields each row as a tuple. The values stand for $1, $2 and so on."""
        parameters = [data.Parameter() if value is None else data.Parameter(text=str(value)) for value in values]
        fields, pieces = [], []
        for response in self.stub.Query(api.QueryRequest(sql=sql, parameters=parameters), metadata=self.metadata):
            result = response.result
            if result.HasField("columns"):
                fields = result.columns.fields
            elif result.HasField("batch"):
                yield from rows_of(fields, result.batch)
            elif result.HasField("batch_piece"):
                pieces.append(result.batch_piece.data)
                if not result.batch_piece.more:
                    yield from rows_of(fields, data.Batch.FromString(b"".join(pieces)))
                    pieces = []

    def load(self, table, fields, batches):
        """Replaces the table. If `batches` raises, `commit` is never sent, and nothing changes."""

        def steps():
            start = api.LoadStart(table=table, fields=fields, replace=True, request_id=uuid.uuid4().hex)
            yield api.LoadRequest(start=start)
            for batch in batches:
                yield api.LoadRequest(batch=batch)
            yield api.LoadRequest(commit=api.Commit())

        return self.stub.Load(steps(), metadata=self.metadata).row_count


def main(address="127.0.0.1:7400"):
    db = Slicebase(address, os.environ.get("SLICEBASE_TOKEN"), os.environ.get("SLICEBASE_TLS_CA"))

    fields = [
        data.Field(name="city", type=data.Type(kind=data.TYPE_KIND_TEXT)),
        data.Field(name="price", type=data.Type(kind=data.TYPE_KIND_NUMERIC, precision=8, scale=2)),
    ]
    cities = data.Column(texts=data.Texts(dictionary=["Oslo", "Lima", "Oslo", "Kyoto"]))
    cents = data.Column(int64s=struct.pack("<4q", 12050, 6400, 9999, 0), nulls=bytes([0, 0, 0, 1]))
    print("loaded", db.load("example_prices", fields, [data.Batch(row_count=4, columns=[cities, cents])]))

    sql = "SELECT city, count(*), sum(price) FROM example_prices WHERE city <> $1 GROUP BY city ORDER BY city"
    for row in db.query(sql, "Lima"):
        print(*row)

    try:
        list(db.query("SELECT prise FROM example_prices"))
    except grpc.RpcError as error:
        print(dict(error.trailing_metadata())["slicebase-sqlstate"], error.details())


if __name__ == "__main__":
    main(*sys.argv[1:])
