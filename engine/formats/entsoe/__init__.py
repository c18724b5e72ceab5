"""ENTSO-E market documents (IEC 62325): read leniently, written strictly."""
