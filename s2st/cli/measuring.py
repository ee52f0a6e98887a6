"""`s2st eval`."""

import json
import re
from argparse import Namespace

from s2st.corpus.manifest import read_lines, read_manifest
from s2st.errors import S2stError, UsageError
from s2st.evaluation import experiment
from s2st.hsmm.catalogue import known_language
from s2st.models.options import Options, options_among
from s2st.pipeline.loader import Loader
from s2st.support.extras import import_extra
from s2st.text.frontend import front_end
from s2st.tts.registry import check_language


def run_eval(options: Namespace) -> None:
    if bool(options.to) != bool(options.text):
        raise UsageError(
            "--to and --text go together. Give both, or neither to measure recognition."
        )
    source, loader = known_language(options.source), Loader(Options(**options_among(vars(options))))
    rows = read_manifest(options.manifest, True, front_end(source).legacy_encoding)
    import_extra("jiwer", "eval")  # fails now, and not after minutes of work
    if options.to is None:
        scores = experiment.measure_recognition(rows, source, loader.recognisers)
    else:
        target = known_language(options.to)
        check_language(target, loader.options)
        people = experiment.subjects(rows, options.seconds)
        lines = read_lines(options.text, front_end(target).legacy_encoding)
        # Numbers have several right spellings, which would count as errors.
        usable = [line for line in lines if not re.search(r"\d", line) and re.search(r"\w", line)]
        if len(usable) < (wanted := options.sentences * len(people)):
            raise S2stError(
                f"{options.text} has too few sentences without numbers. Bring {wanted}."
            )
        scores = experiment.measure_voices(
            people, usable[:wanted], source, target, loader, options.supervised
        )
    if options.json:
        print(json.dumps(scores))
        return
    for name, value in scores.items():
        shown = f"{value:.3f}" if name.endswith(("likeness", "identity", "mos")) else f"{value:.1%}"
        print(f"{name:23}{shown}")
