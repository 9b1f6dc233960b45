"""Shows one of the program's pages in a notebook."""

import html


def framed(page: str) -> str | None:
    # In a frame, the page's styles leave the notebook alone. Without a base of its own, its
    # links would load the notebook's address.
    source = html.escape(page.replace("<title>", '<base href="about:srcdoc"><title>', 1))
    style = "width: 100%; height: 900px; border: 0; background: white"
    frame = f'<iframe title="mguc result" sandbox style="{style}" srcdoc="{source}"></iframe>'
    return frame if page else None
