"""Prints the licences of the libraries that are built into the program."""

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
NOTICE = re.compile("licen[cs]e|copying|copyright|notice", re.IGNORECASE)


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def crates() -> Iterator[tuple[str, Path]]:
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = cargo("metadata", "--format-version", "1", "--filter-platform", "host-tuple")
    for crate in json.loads(metadata)["packages"]:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            title = f"{crate['name']} {crate['version']} ({crate['license']}) {crate['repository'] or ''}"
            yield title.strip(), Path(crate["manifest_path"]).parent


def modules() -> Iterator[tuple[str, Path]]:
    for path, module in json.loads((ROOT / "web/package-lock.json").read_text())["packages"].items():
        if path and not module.get("dev") and not module.get("devOptional"):
            name = path.removeprefix("node_modules/")
            yield f"{name} {module['version']} ({module['license']})", ROOT / "web" / path


def main() -> None:
    users: dict[str, list[str]] = {}
    for title, folder in [*crates(), *modules()]:
        files = sorted(path for path in folder.iterdir() if path.is_file() and NOTICE.match(path.name))
        texts = [path.read_text(encoding="utf-8", errors="replace").strip() for path in files]
        for text in texts or ["These come without a licence file. Their terms are those named above."]:
            users.setdefault(text, []).append(title)
    print("Farwatch includes these libraries, unmodified. The source of each is at the address beside it.")
    for text, titles in users.items():
        print("", "=" * 79, *titles, "", text, sep="\n")


if __name__ == "__main__":
    main()
