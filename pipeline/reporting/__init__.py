"""From results to a report, in three stages.

``document`` has the blocks that any report is made of, such as tables, figures and equations.
``sections`` fills them with results, and ``formats`` writes them as HTML, Word, PDF and the rest.
"""
