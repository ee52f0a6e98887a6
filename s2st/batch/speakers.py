"""Finding the speakers of a folder whose first level is not theirs, such as corpus/2024/anna."""

import itertools
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from s2st.audio.endpoint import utterances
from s2st.audio.io import decode
from s2st.batch.recognition import fault
from s2st.corpus.manifest import Row
from s2st.diarisation.people import People, Voiceprint

_MOST_GROUPS = 4  # a first level with more folders than this is one of speakers
_COMPARED_FOLDERS, _COMPARED_UTTERANCES = 8, 5


def _by_folder(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Group rows by the first level at which their folders differ, if all lie below it."""
    common = Path(os.path.commonpath([row.path.parent for row in rows]))
    if any(row.path.parent == common for row in rows):
        return {}
    folders = defaultdict(list)
    for row in rows:
        folders[row.path.relative_to(common).parts[0]].append(row)
    return folders


def _are_several_people(folders: Mapping[str, Sequence[Row]]) -> bool:
    people = People[str]()
    for name, rows in itertools.islice(folders.items(), _COMPARED_FOLDERS):
        speech = (
            each for row in rows if not fault(row) for each in utterances(decode.stream(row.path))
        )
        prints = [
            Voiceprint.of(each.samples) for each in itertools.islice(speech, _COMPARED_UTTERANCES)
        ]
        if prints:
            people.add(name, sum(prints[1:], prints[0]))
    compared = sum(len(person.said) for person in people.all)
    return len(people.all) > max(compared / 2, 1)


def people_apart(speakers: dict[str, list[Row]]) -> dict[str, list[Row]]:
    """A folder's subfolders are one person's sittings, unless most of them sound like others."""
    if len(speakers) > _MOST_GROUPS:
        return speakers
    found = defaultdict[str, list[Row]](list)
    for name, rows in speakers.items():
        folders = _by_folder(rows)
        for own_name, own in (folders if _are_several_people(folders) else {name: rows}).items():
            found[own_name] += [replace(row, speaker=own_name) for row in own]
    return found
