"""Least-cost PV, wind, balancing and storage planning in an Excel workbook."""
