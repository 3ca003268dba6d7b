"""Give the reference the docstrings of properties that are made by a call, which only an import reveals."""

import griffe


class MadeProperties(griffe.Extension):
    """Reads ``doc`` from ``name = property(..., doc=...)``, and from whatever else returns a property."""

    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        for member in cls.members.values():
            if isinstance(member, griffe.Attribute) and isinstance(member.value, griffe.ExprCall):
                _document(member)


def _document(attribute: griffe.Attribute) -> None:
    if attribute.docstring or attribute.name.startswith("_") or "class-attribute" not in attribute.labels:
        return
    made = vars(griffe.dynamic_import(attribute.parent.path)).get(attribute.name)
    if isinstance(made, property) and made.__doc__:
        attribute.docstring = griffe.Docstring(made.__doc__, parent=attribute)
        attribute.labels = {"property"}
