"""The microphone and loudspeaker, with the loudspeaker's sound taken out of the microphone's."""

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator
from typing import Any

from s2st.audio.devices.playback import PlaybackQueue
from s2st.audio.io.encode import from_pcm
from s2st.errors import S2stError, reason

_SPEECH_RMS = 0.01
_FLOOR_RISE = 1.003  # for each block, 2.6 dB a second
_ECHO_MEMORY, _ECHO_SHARE = 0.005, 0.1
_HOLD_BLOCKS = 45  # as long as the pause that ends an utterance
_LONGEST_DELAY_SECONDS = 0.5  # that WebRTC accepts
_SETTLING_BLOCKS, _TOLERATED_LAG_SECONDS = 50, 0.1


class EchoCanceller:
    """WebRTC's canceller. It leaves the microphone open during playback."""

    def __init__(self, rate: int) -> None:
        from livekit import rtc

        self._frame = lambda pcm: rtc.AudioFrame(bytearray(pcm), rate, 1, len(pcm) // 2)
        self._module = rtc.AudioProcessingModule(echo_cancellation=True)

    def clean(self, heard: bytes, played: bytes, delay_seconds: float = 0) -> bytes:
        """Take 10 ms of PCM16 from the microphone, and the 10 ms just given to the loudspeaker.

        `played` will sound `delay_seconds` after `heard` did. Where that is unknown (0) or out of
        range, the canceller has to find it from the first echoes.
        """
        self._module.process_reverse_stream(self._frame(played))
        if 0 < delay_seconds <= _LONGEST_DELAY_SECONDS:
            self._module.set_stream_delay_ms(round(1000 * delay_seconds))
        frame = self._frame(heard)
        self._module.process_stream(frame)
        return bytes(frame.data)


class LagWatch:
    """Notices that the microphone's sound comes later than it did.

    A stream takes one block in for each that it gives out. So whenever the loudspeaker runs dry,
    PulseAudio is left with that much more of the microphone's sound, and never catches up.
    """

    def __init__(self) -> None:
        self._blocks = self._quiet_blocks = 0
        self._usual_seconds = 0.0

    def wants_restart(self, delay_seconds: float, is_quiet: bool) -> bool:
        """Take one block. A restart drops the sound that is late, so it waits for a pause."""
        self._blocks += 1
        self._quiet_blocks = self._quiet_blocks + 1 if is_quiet else 0
        if self._blocks <= _SETTLING_BLOCKS:
            self._usual_seconds = max(self._usual_seconds, delay_seconds)
        is_late = delay_seconds > self._usual_seconds + _TOLERATED_LAG_SECONDS
        return is_late and self._quiet_blocks >= _HOLD_BLOCKS


def _delay_seconds(times: Any) -> float:
    """Return the time from a block's capture to its partner's sound, or 0 if it is unknown.

    The stream's stated `latency` will not do: it overstates this, which is worse than no figure.
    """
    captured, sounding = times.inputBufferAdcTime, times.outputBufferDacTime
    return float(sounding - captured) if captured and sounding else 0.0


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise S2stError(
            "Sound devices need PortAudio. Install it (on Debian: apt install libportaudio2), "
            "or use --input FILE with -o."
        ) from error
    return sounddevice


class Devices:
    """Plays PCM16 at 24 kHz. Given `hear`, it also passes on the microphone's PCM16 at `rate`."""

    rate = 48000  # what every sound system offers, and what the canceller works at

    def __init__(self, hear: Callable[[bytes], None] | None) -> None:
        self._hear = hear
        self._stream: Any = None
        self._playback = PlaybackQueue(self.rate)
        # Each 10 ms as heard and as played, with their delay. None ends them.
        self._exchanged: queue.SimpleQueue[tuple[bytes, bytes, float] | None] = queue.SimpleQueue()
        self._listener: threading.Thread | None = None
        self._restarting = threading.Lock()
        self._hold = 0  # blocks for which playback still waits
        self._floor = 1.0  # the RMS of the room's noise
        self._echo = 0.0  # the share of recent playback that the microphone heard

    @staticmethod
    def check() -> None:
        """Raise at once if this machine cannot reach sound devices at all."""
        _sounddevice()

    def play(self, pcm: bytes) -> None:
        self._playback.add(pcm)

    @property
    def waiting_seconds(self) -> float:
        return self._playback.seconds

    @property
    def working(self) -> bool:
        """False once a device has been unplugged, of which PortAudio says nothing."""
        if self._listener and not self._listener.is_alive():
            return False
        with self._restarting:
            return self._stream is None or bool(self._stream.active)

    def _play_only(self, output: Any, *_: object) -> None:
        output[:] = self._playback.take(len(output))

    def _exchange(self, microphone: Any, output: Any, _: int, times: Any, *__: object) -> None:
        """Swap 10 ms with PortAudio, and leave the work on them to `_listen`.

        Each call into a library would wait its turn for the interpreter lock, and the loudspeaker
        would run dry whenever a model is busy.
        """
        played = bytes(len(output)) if self._hold > 0 else self._playback.take(len(output))
        output[:] = played
        self._exchanged.put((bytes(microphone), played, _delay_seconds(times)))

    def _listen(self, hear: Callable[[bytes], None], canceller: EchoCanceller) -> None:
        lag = LagWatch()
        while block := self._exchanged.get():
            microphone, played, delay_seconds = block
            cleaned = canceller.clean(microphone, played, delay_seconds)
            hear(cleaned)
            is_loud = self._give_way(microphone, cleaned, any(played))
            is_quiet = not (is_loud or any(played) or self.waiting_seconds)
            if lag.wants_restart(delay_seconds, is_quiet) and self._exchanged.empty():
                self._restart()
                lag = LagWatch()

    def _give_way(self, microphone: bytes, cleaned: bytes, is_playing: bool) -> bool:
        """Hold playback while the user is heard, and return whether they are.

        Speech that overlaps an echo comes out of the canceller in tatters. Playback that does not
        reach the microphone, as with headphones, goes on.
        """
        raw, left = (float(from_pcm(pcm).std()) for pcm in (microphone, cleaned))
        self._floor = min(max(self._floor, 1e-4) * _FLOOR_RISE, max(raw, 1e-4))
        loud = max(_SPEECH_RMS, 6 * self._floor)
        if is_playing:
            self._echo += _ECHO_MEMORY * ((raw > loud and left < raw / 4) - self._echo)
        is_interrupted = left > loud and self._echo > _ECHO_SHARE
        self._hold = _HOLD_BLOCKS if is_interrupted else self._hold - 1
        return left > loud

    def _restart(self) -> None:
        """If this fails, the stream is no longer `working`."""
        with self._restarting, contextlib.suppress(_sounddevice().PortAudioError):
            if self._stream is not None:
                self._stream.abort()
                self._stream.start()

    def _started_stream(self) -> Any:
        sounddevice = _sounddevice()
        kind, callback = (
            (sounddevice.RawStream, self._exchange)
            if self._hear
            else (sounddevice.RawOutputStream, self._play_only)
        )
        block = self.rate // 100
        try:
            stream = kind(
                self.rate, block, channels=1, dtype="int16", latency=0.1, callback=callback
            )
            stream.start()
        except (sounddevice.PortAudioError, ValueError) as error:
            raise S2stError(
                f"Cannot open the {'microphone and ' if self._hear else ''}loudspeaker "
                f"({reason(error)}). "
                "Check the system's sound settings, or use --input FILE with -o."
            ) from error
        return stream

    @contextlib.contextmanager
    def _listening(self) -> Iterator[None]:
        if self._hear is None:
            yield
            return
        self._listener = threading.Thread(
            target=self._listen, args=(self._hear, EchoCanceller(self.rate)), daemon=True
        )
        self._listener.start()
        try:
            yield
        finally:
            self._exchanged.put(None)
            self._listener.join()

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        with self._listening(), contextlib.closing(self._started_stream()) as stream:
            self._stream = stream
            try:
                yield
            finally:
                with self._restarting:
                    self._stream = None
            stream.stop()  # unlike closing, this plays what PortAudio still holds
