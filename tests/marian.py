"""A tiny Marian model in the layout of OPUS-MT, trained here on a few sentences."""

import io
import json

import sentencepiece
import torch
from transformers import MarianConfig, MarianMTModel, MarianTokenizer

PAIRS = {
    "The children drink water.": "Die Kinder trinken Wasser.",
    "The house is big.": "Das Haus ist groß.",
    "My brother has a new car.": "Mein Bruder hat ein neues Auto.",
    "Never stop.": "nie " * 60,
}


def make(folder):
    pieces = {}
    for name, texts in (("source", PAIRS), ("target", PAIRS.values())):
        written = io.BytesIO()
        sentencepiece.SentencePieceTrainer.train(
            sentence_iterator=iter(texts),
            model_writer=written,
            vocab_size=60,
            hard_vocab_limit=False,
            minloglevel=2,
        )
        (folder / f"{name}.spm").write_bytes(written.getvalue())
        processor = sentencepiece.SentencePieceProcessor(model_proto=written.getvalue())
        pieces |= dict.fromkeys(processor.id_to_piece(i) for i in range(3, len(processor)))
    vocabulary = {token: i for i, token in enumerate(["</s>", "<unk>", *pieces, "<pad>"])}
    (folder / "vocab.json").write_text(json.dumps(vocabulary))
    tokenizer = MarianTokenizer(
        *(str(folder / n) for n in ("source.spm", "target.spm", "vocab.json"))
    )
    pad = vocabulary["<pad>"]
    sizes = {
        f"{s}_{n}": v
        for s in ("encoder", "decoder")
        for n, v in (("layers", 2), ("attention_heads", 4), ("ffn_dim", 96))
    }
    torch.manual_seed(0)
    model = MarianMTModel(
        MarianConfig(
            vocab_size=len(vocabulary),
            d_model=64,
            activation_function="swish",
            scale_embedding=True,
            dropout=0,
            max_position_embeddings=512,
            pad_token_id=pad,
            decoder_start_token_id=pad,
            **sizes,
        )
    )
    batch = tokenizer(
        list(PAIRS), text_target=list(PAIRS.values()), padding=True, return_tensors="pt"
    )
    batch["labels"][batch["labels"] == pad] = -100
    optimiser = torch.optim.Adam([p for p in model.parameters() if p.requires_grad], 2e-3)
    with torch.no_grad():
        model.final_logits_bias.normal_(0, 0.1)
    for _ in range(150):
        optimiser.zero_grad()
        model(**batch).loss.backward()
        optimiser.step()
        with torch.no_grad():
            model.get_input_embeddings().weight[pad] = 0  # as in every converted Marian model
    model.eval().save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return model, tokenizer
