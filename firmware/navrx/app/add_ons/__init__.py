"""The add-on boards, as the main loop and the pages know them. They need the image.

An add-on has a `PAGE` and a `TEST_PAGE`. It may `step` with the keys, `draw` on the radio's page,
and `tune` a frequency from a memory or the station list.
"""
