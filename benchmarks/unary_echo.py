"""Prints the calls a second of a bare unary grpc.aio echo: 1 kB, 64 in flight, two processes."""

import asyncio
import multiprocessing
import time

import grpc
import uvloop

IN_FLIGHT, SECONDS = 64, 5


async def serve(connection) -> None:
    async def echo(request: bytes, _) -> bytes:
        return request

    server = grpc.aio.server()
    handlers = {"Echo": grpc.unary_unary_rpc_method_handler(echo)}
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("Bare", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    connection.send(port)
    await asyncio.to_thread(connection.poll, 10 * SECONDS)
    await server.stop(None)


def run_server(connection) -> None:
    uvloop.run(serve(connection))


async def calls_per_s(port: int) -> float:
    options = [("grpc.enable_http_proxy", 0)]
    async with grpc.aio.insecure_channel(f"127.0.0.1:{port}", options) as channel:
        echo, payload = channel.unary_unary("/Bare/Echo"), bytes(1000)
        await echo(payload)
        end_s = time.monotonic() + SECONDS

        async def keep_calling() -> int:
            calls = 0
            while time.monotonic() < end_s:
                calls += await echo(payload) == payload
            return calls

        return sum(await asyncio.gather(*(keep_calling() for _ in range(IN_FLIGHT)))) / SECONDS


if __name__ == "__main__":
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    server = context.Process(target=run_server, args=(theirs,), daemon=True)
    server.start()
    print(uvloop.run(calls_per_s(ours.recv())))
    ours.send("stop")
    server.join()
