"""Reading a `--script`: the words that are to be spoken, out of subtitles as people save them."""
