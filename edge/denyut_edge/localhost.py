"""Keeps a served page, and what it shows of a body, to this computer."""

from aiohttp import web
from aiohttp.typedefs import Handler

ADDRESS = "127.0.0.1"


@web.middleware
async def only_own_page(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Another site open in a browser here could point its name at us, or open a WebSocket."""
    origin = f"http://{request.host}"
    ours = request.host.partition(":")[0] in (ADDRESS, "localhost")
    if not ours or request.headers.get("Origin", origin) != origin:
        raise web.HTTPForbidden(text="Only Denyut's own page is answered. Open it as localhost.")
    return await handler(request)
