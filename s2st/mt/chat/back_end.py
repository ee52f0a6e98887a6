"""A chat server as a translator, named as `URL#model`."""

from s2st.mt.chat.address import Address, is_address
from s2st.mt.check.translator import CheckedTranslator
from s2st.mt.protocol import Prompt, Unavailable, Use
from s2st.text.frontend import front_end

IS_REMOTE = True
claims = is_address


def full_name(name: str) -> str:
    Address.parse(name)  # a mistake in one is not passed over
    return name


def may_serve(name: str, source: str, target: str) -> bool:
    return True


def install(name: str) -> None:
    """A server keeps its own models."""


def is_on_disk(name: str) -> bool:
    return False


def load(name: str, source: str, target: str, use: Use) -> CheckedTranslator:
    """A first request shows a wrong key at once, and has the server load its model."""
    from s2st.mt.chat.client import Client
    from s2st.mt.chat.model import ChatModel

    client = Client(Address.parse(name), use.live, use.has_reserve)
    try:
        ChatModel(client.patient(), source, target).translate(
            [Prompt(front_end(source).introduction)]
        )
    except Unavailable:
        if not use.has_reserve:
            raise
    return CheckedTranslator(
        ChatModel(client, source, target), source, target, takes_instructions=True
    )
