from html import escape


def shorten(title):
    return title[:40]
