"""Refuse every request but those of the user's own browser, from the app's own pages."""

import secrets

from flask import Flask, Response, abort, request

HOST = "127.0.0.1"

# Maps and timelines have styles of their own. The report's page also has a script of its own.
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; "
_POLICY += "form-action 'self'; frame-ancestors 'self'"
REPORT_POLICY = f"{_POLICY}; script-src 'unsafe-inline'"

_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_HTTP_PORT = 80  # which browsers leave out of an address


def guard(app: Flask, port: int, token: str) -> None:
    """The check of Host stops another site's name from being pointed at us, and that of Origin stops its forms."""
    host = HOST if port == _HTTP_PORT else f"{HOST}:{port}"
    cookie = f"gpsmip-{port}"  # browsers share cookies among the ports of a host

    def is_token(given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), token.encode())

    def refuse(reason: str) -> None:
        advice = "Open the whole address that gpsmip app printed, or start the app again."
        abort(Response(f"Refused: {reason}. {advice}\n", status=403, mimetype="text/plain"))

    @app.before_request
    def check() -> None:
        if request.headers.get("Host") != host:
            refuse("the request is for another host")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            refuse("the request comes from another site")
        if not (is_token(request.args.get("token")) or is_token(request.cookies.get(cookie))):
            refuse("the request lacks the app's token")

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        response.headers["Cache-Control"] = "no-store"
        if response.status_code != 403 and is_token(request.args.get("token")):
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return response
