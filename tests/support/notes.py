"""Read notes by their codes and values, so that no test depends on their wording."""


def codes(notes):
    return [note.code for note in notes]


def values_of(notes, code):
    """The values of the only note with this code."""
    (note,) = (note for note in notes if note.code == code)
    return dict(note.values)
