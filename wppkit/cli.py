"""The `wppkit` command."""

import argparse
import errno
import io
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import wppkit
from wppkit._internal import paths, progress
from wppkit.config import settings
from wppkit.data import catalogue
from wppkit.errors import InputError, WppkitError

if TYPE_CHECKING:
    from wppkit import Run

_FLAGS: dict[str, dict[str, Any]] = {
    "dataset": {"metavar": "NAME|FOLDER"},
    "profile": {"metavar": "quick|full"},
    "countries": {"nargs": "+", "metavar": "COUNTRY"},
    "only_countries": {"action": "store_true"},
    "inputs": {"metavar": "model|given"},
    "scenarios": {"nargs": "+", "metavar": "NAME"},
    "end_year": {"type": int, "metavar": "YEAR"},
    "seed": {"type": int, "metavar": "N"},
    "trajectories": {"type": int, "metavar": "N"},
    "trajectory_files": {"metavar": "FOLDER"},
    "align": {"action": "store_true"},
    "scheduler": {"metavar": "local|ADDRESS"},
    "threads": {"type": int, "metavar": "N"},
    "method": {"metavar": "REVISION"},
    "nation": {"metavar": "PLACE"},
    "exports": {"nargs": "+", "metavar": "FORMAT"},
}


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def _run(arguments: argparse.Namespace) -> "Run":
    """The run that a parameter file and then the flags describe, with its names checked."""
    from wppkit import Run
    from wppkit.data import loading
    from wppkit.run import fallbacks, long_run, scenarios, stored_world, wording
    from wppkit.run.inputs import own_trajectories

    values = settings.read_file(arguments.file) if arguments.file else {}
    values |= {name: value for name, value in vars(arguments).items() if name in _FLAGS}
    run = Run(**values)
    preview = " (a preview: use --profile full for the UN's size)" * run.profile["preview"]
    _say(f"Data set {run.settings.dataset}, profile {run.settings.profile}{preview}.")
    if run.settings.method and run.method_label:
        _say(f"Method {run.method_label}.")
    if values.get("dataset") is None and run.settings.dataset == loading.LATEST:
        _say("For the small embedded data set, add --dataset starter.")
    elif values.get("dataset") is None:
        _say(f"For the UN's full data, run `wppkit data fetch {loading.LATEST}`.")
    if run.settings.align:
        _say("Trajectories are aligned with the UN's published centres.")
    if arguments.out.exists() and not arguments.out.is_dir():
        raise InputError(f"--out {arguments.out} is a file, and must be a folder.")
    for country in run.settings.countries:
        if country != "all":
            run.place(country)
    _ = scenarios.chosen(run), run.years  # each refuses a wrong setting
    wording.check(run)
    if run.settings.what_if:
        from wppkit.run import what_if

        what_if.asked(run)
    for note in own_trajectories.notes(run):
        _say(note)
    if origin := stored_world.note(run):
        _say(origin)
    shown = run.data.is_own or run.data.name == loading.LATEST
    for note in (*(run.data.notes if shown else ()), *fallbacks.notes(run), *long_run.notes(run)):
        _say(note)
    return run


def _say_failures(run: "Run") -> None:
    from wppkit.run import plausibility

    if len(plausibility.failures(run)):
        _say("\n  ".join(["Check these results:", *plausibility.report(run, most=5)]))


def _project(arguments: argparse.Namespace) -> None:
    from wppkit.run import results

    results.write(run := _run(arguments), arguments.out)
    _say_failures(run)
    print(f"The results are in {arguments.out}.")


def _brief(arguments: argparse.Namespace) -> None:
    from wppkit.report import brief

    files = brief.build(_run(arguments), arguments.out, title=arguments.title, pdf=arguments.pdf)
    print(*(f"Wrote {file}." for file in files), sep="\n")
    if not any(file.suffix == ".pdf" for file in files):
        _say("There is no PDF, since no Chromium, Chrome or Edge was found to print it.")


def _report(arguments: argparse.Namespace) -> None:
    if arguments.brief:
        return _brief(arguments)
    if arguments.title:
        raise InputError("--title goes with --brief. The book's title is in _config.yml.")
    from wppkit.report import builder

    builder.build(run := _run(arguments), arguments.out, pdf=arguments.pdf)
    _say_failures(run)
    print(f"Open {arguments.out / 'html' / 'index.html'} in a browser.")
    for file in sorted(arguments.out.glob("*.pdf")) if arguments.pdf else ():
        print(f"Wrote {file}.")


def _estimate_countries(arguments: argparse.Namespace) -> None:
    from wppkit.data.evidence import folder
    from wppkit.run.evidence import world

    codes = world.codes(arguments.countries)
    folder.check_replaceable(arguments.out)
    if arguments.evidence_only:
        world.write_evidence(codes, arguments.out)
        print(f"Edit the evidence in {arguments.out}, and run `wppkit estimate` on that folder.")
        return
    found = world.estimate(codes, arguments.processes or world.processes(len(codes)))
    world.write(found, arguments.out)
    print(*world.summary(found), f"The estimates are in {arguments.out}.", sep="\n")


def _estimate(arguments: argparse.Namespace) -> None:
    if bool(arguments.countries) == bool(arguments.folder):
        raise InputError("Give either a folder of evidence, or --countries NAME...|all.")
    if arguments.countries:
        return _estimate_countries(arguments)
    if arguments.evidence_only:
        raise InputError("--evidence-only goes with --countries.")
    _estimate_folder(arguments.folder, arguments.out)


def _estimate_folder(source: Path, out: Path | None) -> None:
    """Estimate every place of a folder. Without `out`, only say what was found."""
    from wppkit.data.evidence import folder
    from wppkit.run import estimation

    if out and out.resolve() == source.resolve():
        raise InputError(f"--out {out} is the evidence itself. Name another folder.")
    if out:
        folder.check_replaceable(out)
    places, notes = estimation.read_all(source)
    print(*notes, sep="\n", end="\n" if notes else "")
    found, faults = [], []
    for evidence, choices in places:
        try:
            found.append(estimation.estimate(evidence, choices))
            print(*estimation.summary(found[-1], notes=out is None), sep="\n")
        except WppkitError as error:
            faults.append(f"{evidence.name}: {error}" if len(places) > 1 else str(error))
    if found and out:
        estimation.write(found, out)
        print(f"The estimates are in {out}, and their origins and checks in {out / folder.KEPT}.")
    if faults:
        left_out = [f"{len(faults)} of {len(places)} places are left out."] if found else []
        raise InputError("\n".join([*left_out, *faults]))


def _init(arguments: argparse.Namespace) -> None:
    from wppkit.report import template

    template.init(arguments.folder)
    print(f"Edit the copy in {arguments.folder}, and run `wppkit report` there.")


def _lab(arguments: argparse.Namespace) -> None:
    from wppkit.report import lab

    lab.launch(arguments.options)


def _fetch(arguments: argparse.Namespace) -> None:
    wanted = catalogue.select(arguments.groups)
    print("These files come under their own terms:")
    for (repo, credit, licence), _ in groupby(wanted, lambda e: (e.repo, e.credit, e.licence)):
        print(f"  {repo}: {credit}. Licence: {licence}.")
    count = catalogue.fetch(wanted)
    print(f"Fetched {count} files into {paths.cache() / 'data'}; {len(wanted) - count} were here.")


def _add(arguments: argparse.Namespace) -> None:
    from wppkit.data.revisions import official

    print(*official.add(arguments.files), sep="\n")


def _list(arguments: argparse.Namespace) -> None:
    if not arguments.groups:
        from wppkit.data import added

        print(f"{'starter':12} embedded")
        if found := added.complete():
            print(f"{'wpp2024':12} made from {len(found[1])} added files, kept in {found[0]}")
    for group in arguments.groups or catalogue.GROUPS:
        files = catalogue.select([group])
        print(f"{group:12} {sum(bool(e.find()) for e in files)} of {len(files)} files present")
        for entry in files if arguments.groups else ():
            print(
                f"  {'present' if entry.find() else 'absent ':7}  {entry.name}  ({entry.licence})"
            )


def _check_folder(folder: Path) -> None:
    from wppkit.data import own
    from wppkit.data.evidence.folder import holds_evidence

    problems, notes = own.examine(folder, understood=True)
    if any(problem.is_error for problem in problems) and holds_evidence(folder):
        _estimate_folder(folder, None)
        return print(f"The evidence in {folder} can be used: run `wppkit estimate {folder}`.")
    for line in (*notes, *problems):
        print(line)
    if errors := sum(problem.is_error for problem in problems):
        raise InputError(
            f"{folder} cannot be used until the errors above ({errors}) are put right."
        )
    print(f"The tables in {folder} can be used.")


def _check(arguments: argparse.Namespace) -> None:
    names = arguments.groups
    if len(names) == 1 and names[0] not in catalogue.GROUPS and Path(names[0]).exists():
        return _check_folder(Path(names[0]))
    every = catalogue.select(catalogue.GROUPS)
    files = catalogue.select(names) if names else [e for e in every if e.find()]
    faults = []
    for entry in files:
        try:
            entry.checked()
        except WppkitError as error:
            faults.append(str(error))
    if faults:
        raise InputError(
            "\n".join([f"{len(faults)} of {len(files)} files cannot be used.", *faults])
        )
    print(f"{len(files)} files have the right checksum.")


def _cache_info(arguments: argparse.Namespace) -> None:
    from wppkit._internal import housekeeping

    print(*housekeeping.summary(), sep="\n")


def _cache_clean(arguments: argparse.Namespace) -> None:
    from wppkit._internal import housekeeping

    if not arguments.older_than >= 0:
        raise InputError("--older-than takes a number of days, 0 or more.")
    count, size = housekeeping.clean(arguments.older_than)
    print(f"Deleted {count} entries of {paths.cache()}, and freed {housekeeping.megabytes(size)}.")


def _add_run_options(parser: argparse.ArgumentParser, out: str) -> None:
    for name, options in _FLAGS.items():
        described = settings.Settings.model_fields[name].description
        flag = "--" + name.replace("_", "-")
        parser.add_argument(flag, default=argparse.SUPPRESS, help=described, **options)
    about = "A YAML file of settings. Flags take precedence."
    parser.add_argument("-f", "--file", type=Path, metavar="PARAMS.yaml", help=about)
    parser.add_argument(
        "--out", type=Path, default=Path(out), metavar="DIR", help=f"Default: {out}"
    )


def parser() -> argparse.ArgumentParser:
    """The commands and their flags."""
    top = argparse.ArgumentParser("wppkit", description="The UN's population method, executable.")
    top.add_argument("--version", action="version", version=f"wppkit {wppkit.__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def add(to: Any, name: str, action: Any, about: str) -> Any:
        command = to.add_parser(name, help=about, description=about, allow_abbrev=False)
        command.set_defaults(action=action)
        return command

    report = add(commands, "report", _report, "Run the notebooks and render the book.")
    _add_run_options(report, "_build")
    report.add_argument("--pdf", action="store_true", help="Also print the book as a PDF.")
    about = "Write only a few pages on each of --countries, as HTML, PDF and Word."
    report.add_argument("--brief", action="store_true", help=about)
    about = "The brief's title. {place} stands for the place's name."
    report.add_argument("--title", default="", metavar="TEXT", help=about)
    _add_run_options(
        add(commands, "project", _project, "Compute and write the results."), "results"
    )
    estimate = add(commands, "estimate", _estimate, "Estimate the past from raw evidence.")
    estimate.add_argument("folder", type=Path, nargs="?", metavar="DIR", help="Your evidence.")
    public = estimate.add_argument_group("from the public evidence, instead of DIR")
    public.add_argument("--countries", nargs="+", metavar="NAME", help="Or regions, or `all`.")
    public.add_argument("--evidence-only", action="store_true", help="Write it, and stop.")
    public.add_argument("--processes", type=int, metavar="N", help="Default: the cores, up to 4.")
    estimate.add_argument(
        "--out", type=Path, default=Path("estimates"), metavar="DIR", help="Default: estimates"
    )
    init = add(commands, "init", _init, "Make an editable copy of the book and its parameters.")
    init.add_argument("folder", type=Path, metavar="DIR")
    lab = add(commands, "lab", _lab, "Open the notebooks in JupyterLab.")
    lab.add_argument("options", nargs="*", metavar="-- OPTION", help="JupyterLab's own options.")

    data = add(commands, "data", None, "Fetch, add, list or check data.")
    verbs = data.add_subparsers(required=True, metavar="COMMAND")
    groups = ", ".join(catalogue.GROUPS)
    fetch = add(verbs, "fetch", _fetch, "Download the UN's files into your cache.")
    fetch.add_argument("groups", nargs="*", default=["wpp2024"], metavar="GROUP", help=groups)
    adding = add(verbs, "add", _add, "Make wpp2024 from the UN's official CSV files.")
    adding.add_argument("files", nargs="+", type=Path, metavar="FILE", help="Or a folder of them.")
    listing = add(verbs, "list", _list, "Show which data sets are present, or a group's files.")
    listing.add_argument("groups", nargs="*", metavar="GROUP", help=groups)
    check = add(verbs, "check", _check, "Check fetched files, or a folder of tables or evidence.")
    check.add_argument("groups", nargs="*", metavar="GROUP|DIR", help="Default: all that is here.")

    cache = add(commands, "cache", None, "Show or free the store of computed stages.")
    verbs = cache.add_subparsers(required=True, metavar="COMMAND")
    add(verbs, "info", _cache_info, "Show where the cache is, and how large.")
    clean = add(verbs, "clean", _cache_clean, "Delete what can be computed again.")
    about = "Only what was computed so many days ago, or more."
    clean.add_argument("--older-than", type=float, default=0, metavar="DAYS", help=about)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. What the user can put right is one message, with no traceback."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our own threads already fill the cores
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page lacks many names' letters
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    progress.show()
    try:
        arguments.action(arguments)
    except WppkitError as error:
        _say(f"wppkit: {error}")
        return 1
    except BrokenPipeError:
        return 1
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause += " Free some space (see `wppkit cache clean`), and run the command again."
        _say(f"wppkit: {cause}")
        return 1
    except KeyboardInterrupt:
        _say("wppkit: interrupted. Run the same command to go on from here.")
        return 130
    finally:
        progress.show(False)
    return 0


def program() -> NoReturn:
    """The `wppkit` program. A command that fails or is interrupted ends with its message.

    Python would first wait for the threads at work, and a chain can take minutes. The store
    holds only whole files, so leaving them loses nothing but their work.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a code page of Windows lacks most letters
        sys.stdout.reconfigure(errors="backslashreplace")
    status = main()
    if status and any(not t.daemon for t in threading.enumerate() if t != threading.main_thread()):
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
