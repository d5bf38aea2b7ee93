"""Which series are taking off, rising or fading, and how such calls have turned out."""
