"""Speech fitted to a recording's times, subtitles, and scripts."""
