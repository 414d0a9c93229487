"""Settings for nbgrader, which is run in this folder."""

from ecglib.publish.grading import configure

c = get_config()  # noqa: F821
c.Execute.timeout = 300  # seconds a cell, as the assignments promise
configure(c)  # repairs submissions, so that one student's slip cannot stop the marking
