from tests.host.training.conftest import denyut

__all__ = ["denyut"]
