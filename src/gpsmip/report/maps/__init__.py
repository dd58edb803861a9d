"""The pictures of a report: maps, timelines and charts.

Maps are first laid out in pixels, by `plan_map.py` and `error_map.py`. The page's templates draw those layouts as SVG.
For every other format, the modules named after figures draw them with matplotlib, which they import only when called.
The PDF's pages of text are made with `document.py`.
"""
