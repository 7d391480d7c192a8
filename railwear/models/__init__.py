"""The mathematics, for notebooks: arrays in, frozen results out.

Import from `railwear.models.wear`, `.life`, `.strength` and `.suspension`. The names in each one's
`__all__` are public; their submodules are not.
"""
