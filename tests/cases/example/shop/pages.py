from shop.text import escape, shorten

HEADING = "<h1>{}</h1>"


def heading(title):
    return HEADING.format(escape(shorten(title)))
