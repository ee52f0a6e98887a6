"""The text models that CTranslate2 runs: Marian, M2M-100 and T5."""
