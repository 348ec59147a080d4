"""The certificate authorities that every connection trusts: the system's, and the user's own."""

import os
import ssl
import sys
from functools import cache
from pathlib import Path

from feeds.net.errors import BlockedError

# OpenSSL's codes for a chain that leads to no trusted authority.
_UNKNOWN_AUTHORITY = {2, 18, 19, 20, 21}


def tls_context(protocol: str = "http") -> ssl.SSLContext:
    """One context for each protocol, since HTTP clients make theirs announce HTTP."""
    return _context(protocol, os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR"))


@cache
def _context(protocol: str, own_file: str | None, own_folder: str | None) -> ssl.SSLContext:
    # Not create_default_context(), which from Python 3.13 refuses an authority without keyUsage,
    # as many companies' are.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    _load_system_authorities(context)
    if own_file or own_folder:
        try:
            context.load_verify_locations(own_file or None, own_folder or None)
        except OSError as error:
            cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else None
            raise BlockedError(
                f"cannot load SSL_CERT_FILE ({own_file}): {cause or error.strerror}"
            ) from None
    return context


def _load_system_authorities(context: ssl.SSLContext) -> None:
    """By their built-in paths, since OpenSSL lets SSL_CERT_FILE replace them."""
    paths = ssl.get_default_verify_paths()
    file, folder = Path(paths.openssl_cafile), Path(paths.openssl_capath)
    has_folder = folder.is_dir() and any(folder.glob("*.0"))
    if sys.platform == "win32":
        context.load_default_certs()
    elif file.is_file() or has_folder:
        context.load_verify_locations(file if file.is_file() else None, folder)
    else:  # As with python.org's build for macOS.
        import certifi

        context.load_verify_locations(certifi.where())


def certificate_problem(error: BaseException | None) -> str | None:
    """What is wrong with the server's certificate, if that is what caused the error."""
    if error is None:
        return None
    if not isinstance(error, ssl.SSLCertVerificationError):
        return certificate_problem(error.__cause__ or error.__context__)
    problem = f"the server's certificate is not trusted: {error.verify_message.rstrip('.')}"
    if error.verify_code in _UNKNOWN_AUTHORITY:
        return f"{problem}; to trust your own authority, set SSL_CERT_FILE"
    return problem
