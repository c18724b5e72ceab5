"""A dataset as a NetCDF-4 file."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr


def netcdf_bytes(dataset: "xr.Dataset") -> bytes:
    """Labels are written as text, also an empty list of them, which NumPy takes for one of floats."""
    labels = {name: dataset[name].astype(str) for name in dataset.coords if dataset[name].dtype.kind in "Of"}
    packed = {name: {"zlib": True, "complevel": 1} for name, values in dataset.data_vars.items() if values.size}
    return bytes(dataset.assign_coords(labels).to_netcdf(engine="h5netcdf", encoding=packed))
