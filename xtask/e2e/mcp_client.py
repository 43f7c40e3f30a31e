"""Takes `ambit mcp` through a task with the official client, once for each way to open a session.

Usage: mcp_client.py AMBIT REPOSITORY MODE. `cargo xtask e2e` prepares the repository.
"""

import asyncio
import sys
from pathlib import Path
from typing import Any

from mcp import Client, StdioServerParameters

TOOLS = ["apply", "blocked", "explain", "impact", "plan", "read", "report", "status", "verify"]
STATELESS = "2026-07-28"
Document = dict[str, Any]


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise AssertionError(f"{what}: expected {wanted!r}, found {found!r}")


def body(value: str) -> list[Document]:
    text = f"def rate():\n    return {value}\n"
    return [{"op": "replace_symbol", "path": "shop/price.py", "symbol": "rate", "text": text}]


async def work(client: Client, root: Path) -> None:
    steps: list[str | None] = []

    async def note(progress: float, total: float | None, message: str | None) -> None:
        steps.append(message)

    async def call(tool: str, refused: bool = False, **arguments: object) -> Document:
        result = await client.call_tool(tool, arguments, progress_callback=note)
        expect(f"whether {tool} was refused, in {result.content}", result.is_error, refused)
        document: Document = result.structured_content
        return document

    expect("the tools", sorted(tool.name for tool in (await client.list_tools()).tools), TOOLS)
    task = {"goal": "spell the rate out", "task_kind": "refactor"}
    expect("the plan", (await call("plan", False, **task, in_scope=["shop"]))["status"], "planned")
    await call("plan", True, **task, in_scope=["."])
    await call("plan", True, **task, auto_approve=True)
    expect("the scope", (await call("status"))["plan"]["scope"]["in_scope"], ["shop"])
    expect("importers", (await call("impact", paths=["shop/price.py"]))["direct"], ["shop/cart.py"])
    expect("the view", (await call("read", path="shop/price.py"))["view"], "content")
    expect("the severity", (await call("explain", code="scope.outside"))["severity"], "deny")

    stray = await call("apply", True, edits=[{"op": "create", "path": "notes", "text": "x"}])
    expect("the findings", [finding["code"] for finding in stray["findings"]], ["scope.outside"])
    expect("whether it was written", (root / "notes").exists(), False)
    await call("apply", edits=body("11"))
    expect("the verdict", (await call("verify"))["status"], "failed")
    expect("the verdict", (await call("blocked", reason="11 is wrong"))["status"], "blocked")
    await call("apply", edits=body("5 + 5"))
    steps.clear()
    expect("the verdict", (await call("verify"))["status"], "verified")
    expect(f"progress in {steps}", any("running rate" in (step or "") for step in steps), True)
    expect("the report", (await call("report"))["status"], "verified")


async def main(ambit: str, root: str, mode: str) -> None:
    server = StdioServerParameters(command=ambit, args=["mcp"], cwd=root)
    async with asyncio.timeout(300), Client(server, mode=mode) as client:
        revision = client.protocol_version
        expect(f"whether {revision} is stateless", revision == STATELESS, mode != "legacy")
        await work(client, Path(root))
    print(f"mcp: mode {mode} spoke revision {revision}, and every tool answered")


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
