"""No GPU is needed: scripts stand in for the trials' processes, which also run on the CPU."""

import json
import subprocess
import sys

import pytest

import s2st
from s2st.asr.whisper import back_end
from s2st.errors import S2stError, UsageError
from s2st.models import cuda, device
from s2st.models.device import CPU, Device, choose_device
from s2st.models.options import Options
from s2st.pipeline.loader import Loader

GIB = 2**30
WORKS = f"""print('{{"compute_type": "float16", "free_bytes": {8 * GIB}}}')"""
NOTHING_TO_TRY = "print('{}')"
NO_CUBLAS = "raise SystemExit('Library libcublas.so.12 is not found or cannot be loaded')"
NO_CUDNN = (
    "import os; os.write(2, b'Unable to load any of {libcudnn_ops.so.9}\\nInvalid handle.\\n'); "
    "os.kill(os.getpid(), 9)"
)


def forget():
    for cached in (device.survey, device._best_at_hand, device._demanded):
        cached.cache_clear()


@pytest.fixture
def machine(monkeypatch):
    def describe(ctranslate2=WORKS, onnxruntime=NOTHING_TO_TRY, driver=True, card=True):
        scripts = {cuda.CTRANSLATE2: ctranslate2, cuda.ONNX_RUNTIME: onnxruntime}
        monkeypatch.setattr(device, "_has_driver", lambda: driver)
        monkeypatch.setattr(device, "_has_card", lambda: card)
        monkeypatch.setattr(device, "_trial_command", lambda n: [sys.executable, "-c", scripts[n]])
        forget()

    monkeypatch.delenv("S2ST_DEVICE", raising=False)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    yield describe
    forget()


def test_with_no_gpu_auto_is_silent_and_tries_nothing(machine, caplog):
    machine(NO_CUBLAS, driver=False, card=False)
    assert choose_device() == CPU and not caplog.records
    with pytest.raises(S2stError, match=r"No NVIDIA GPU.*--device cpu"):
        choose_device("cuda")


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ({"driver": False}, "NVIDIA's driver"),
        ({"ctranslate2": NO_CUBLAS}, "nvidia-cublas-cu12"),
        ({"ctranslate2": NO_CUDNN}, "nvidia-cudnn-cu12"),
        ({"ctranslate2": "raise SystemExit(3)"}, "status 3"),
    ],
)
def test_auto_falls_back_with_one_notice_and_cuda_fails(machine, caplog, fault, cure):
    machine(**fault)
    assert [choose_device(), choose_device("auto")] == [CPU, CPU]
    assert len(caplog.records) == 1 and cure in caplog.text
    with pytest.raises(S2stError, match=cure):
        choose_device("cuda")


def test_the_voice_uses_the_gpu_only_where_onnx_runtime_can(machine, caplog):
    machine()
    assert choose_device() == Device("cuda", "float16", 8 * GIB) and not caplog.records
    assert not choose_device("cuda").speaks_on_gpu and "onnxruntime-gpu" in caplog.text
    machine(onnxruntime=WORKS)
    assert choose_device().speaks_on_gpu
    machine(onnxruntime=NO_CUDNN)
    assert choose_device() == Device("cuda", "float16", 8 * GIB) and "cuDNN" in caplog.text
    with pytest.raises(S2stError, match="ONNX Runtime"):
        choose_device("cuda")


def test_the_argument_beats_the_variable_and_both_are_checked(machine, monkeypatch, tmp_path):
    machine()
    monkeypatch.setenv("S2ST_DEVICE", "cpu")
    assert choose_device() == CPU and choose_device("auto").is_gpu
    monkeypatch.setenv("S2ST_DEVICE", "gpu")
    with pytest.raises(UsageError, match="'gpu' in S2ST_DEVICE"):
        Options()
    machine(NO_CUBLAS)
    with pytest.raises(S2stError, match="cuBLAS"):
        s2st.say("Hello.", lang="en", output=tmp_path / "a.wav", engine="auto", device="cuda")


@pytest.mark.parametrize(
    ("gib", "asr", "missing", "expected"),
    [
        (8, None, None, "large-v3-turbo"),
        (4, None, None, "small"),
        (2, None, None, "base"),
        (8, "tiny", None, "tiny"),
        (8, None, "large-v3-turbo", "base"),
    ],
)
def test_the_default_recogniser_follows_the_room(machine, monkeypatch, gib, asr, missing, expected):
    def load(name, where, loaded):
        if name == missing:
            raise S2stError("No network.")
        return name, where.name

    machine(WORKS.replace(str(8 * GIB), str(gib * GIB)))
    monkeypatch.setattr(back_end, "shared_model", load)
    assert Loader(Options(asr=asr)).recognisers.for_speech("en").model == (expected, "cuda")


def test_the_compute_type_is_one_that_the_gpu_has():
    assert cuda.best_compute_type({"float32", "float16", "int8_float16"}) == "int8_float16"
    assert cuda.best_compute_type({"float32", "float16", "bfloat16"}) == "float16"
    assert cuda.best_compute_type({"float32", "int8", "int8_float32"}) == "int8_float32"


def test_only_a_display_controller_of_nvidia_is_a_card(tmp_path):
    for slot, (vendor, kind, is_card) in enumerate(
        [("0x8086", "0x030000", False), ("0x10de", "0x040300", False), ("0x10de", "0x030200", True)]
    ):
        (tmp_path / str(slot)).mkdir()
        (tmp_path / str(slot) / "vendor").write_text(f"{vendor}\n")
        (tmp_path / str(slot) / "class").write_text(f"{kind}\n")
        assert device._has_card(tmp_path) == is_card


@pytest.mark.parametrize(
    ("library", "found"), [(cuda.CTRANSLATE2, "compute_type"), (cuda.ONNX_RUNTIME, "provider")]
)
def test_the_real_trials_run_their_models_on_the_cpu(library, found):
    command = [*device._trial_command(library)[:-1], "cpu"]
    done = subprocess.run(command, capture_output=True, check=True, timeout=120)
    assert found in json.loads(done.stdout)
