"""`s2st languages`, `s2st voices` and `s2st models`."""

import itertools
from argparse import Namespace
from collections.abc import Sequence

from s2st.adaptation import library
from s2st.adaptation.voice import Voice
from s2st.cli.main import printable
from s2st.errors import S2stError, UsageError
from s2st.hsmm import catalogue
from s2st.models.options import Options, options_among
from s2st.text.frontend import front_end

Row = Sequence[str]


def print_table(rows: Sequence[Row], indent: int = 0) -> None:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(" " * indent + "  ".join(map(str.ljust, row, widths)).rstrip())


def route_name(name: str) -> str:
    from s2st.mt.chat.address import Address
    from s2st.mt.registry import back_end_of

    if back_end_of(name).IS_REMOTE:
        return f"{Address.parse(name)} (chat server)"
    return f"{name} ({'on disk' if back_end_of(name).is_on_disk(name) else 'not fetched'})"


def run_languages(options: Namespace) -> None:
    from s2st.mt.registry import Plan

    codes = list(catalogue.languages())
    print_table([(code, front_end(code).name) for code in codes])
    print()
    rows = []
    for source, target in itertools.permutations(codes, 2):
        plan = Plan.of(source, target, options.mt)
        ways = list(map(route_name, plan.direct))
        if legs := plan.through:
            ways.append("through en: " + " + ".join(route_name(leg.direct[0]) for leg in legs))
        rows.append((f"{source} -> {target}", ", then ".join(ways) or "no translator"))
    print_table(rows)


def run_voices(options: Namespace) -> None:
    if options.action == "add":
        from s2st.pipeline.learning.keeping import check_gains

        place, voice = library.place_for(options.name), Voice.load(options.file)
        check_gains(voice, place, "Choose another name, or remove that one first.")
        voice.save(place)
    elif options.action == "remove":
        library.remove(options.name)
    else:
        rows = [(library.AVERAGE, "each language's own voice")]
        for name, path in library.saved().items():
            try:
                voice = Voice.load(path)
                rows.append(
                    (name, f"learnt from {voice.seconds:.0f} s of speech ({voice.language})")
                )
            except S2stError as error:
                rows.append((name, str(error)))
        print_table(rows)


def model_rows() -> list[Row]:
    from s2st.pipeline import installed

    rows: list[Row] = []
    for name, kind, folder in installed.on_disk():
        size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        rows.append((name, kind, f"{size / 1e6:.0f} MB"))
    return rows


def run_models(options: Namespace) -> None:
    from s2st.pipeline import installed

    if options.action == "add":
        _add(options)
    elif options.action == "remove":
        installed.remove(options.name)
    else:
        print_table(model_rows())


def _add(options: Namespace) -> None:
    from s2st.pipeline import installed

    chosen = options_among(vars(options))
    if options.name and not (options.source or options.to or chosen):
        installed.add(options.name)
    elif options.source and options.to and not options.name:
        source, target = map(catalogue.known_language, (options.source, options.to))
        installed.add_direction(source, target, Options(**chosen))
        print(f"{source} -> {target}: all its models are on disk.")
    else:
        raise UsageError("Name one model and nothing else, or a direction with --from and --to.")
