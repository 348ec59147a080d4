"""NetCDF files of station series, by the CF conventions."""
