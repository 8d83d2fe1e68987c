"""Serves the page and its calls, on loopback, to whoever holds the token."""

import base64
import importlib.util
import json
import secrets
import threading
import traceback
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError, validate_call
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route

from flows.workbench.actions import Actions
from flows.workbench.forms.fields import WrongEntry
from flows.workbench.forms.labels import with_directions
from gprlib.core.errors import GprError
from tasks.evaluation import StepFailed

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# Windows takes media types from its registry, where .js is often wrong.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
# These need not wait for a step being computed.
READ_ONLY = ("window", "trace", "slice", "run_status", "cancel_run", "steps", "road_window", "road_section")


def create_app(actions: Actions, token: str, port: int) -> Starlette:
    """Every address starts with the token. A cookie would also be sent to any other server on this machine."""
    hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
    files = _page_files()
    calls = {name: validate_call(getattr(actions, name)) for name in dir(Actions) if not name.startswith("_")}
    one_at_a_time = threading.Lock()

    async def guard(request: Request, proceed: RequestResponseEndpoint) -> Response:
        host = request.headers.get("host")
        if host not in hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            response: Response = PlainTextResponse("The workbench answers only its own page.", 403)
        elif not secrets.compare_digest(request.scope["path"][1:].partition("/")[0].encode(), token.encode()):
            response = PlainTextResponse("Open the whole address that `gprflow ui` printed.", 403)
        else:
            response = await proceed(request)
        response.headers.update(HEADERS)
        return response

    async def page(request: Request) -> Response:
        file = files.get(request.path_params.get("name", "index.html"))
        return FileResponse(file, media_type=MEDIA_TYPES[file.suffix]) if file else PlainTextResponse("Not found.", 404)

    def answer(name: str, arguments: dict[str, Any]) -> dict[str, Any]:
        try:
            if name in READ_ONLY:
                return dict(calls[name](**arguments))
            with one_at_a_time:
                found, draft = calls[name](**arguments), actions.draft
                draft.checkpoint()
                history = {"undo": bool(draft.earlier), "redo": bool(draft.later), "readings": draft.readings}
                return {**found, "draft": {"unsaved": draft.unsaved, **history}}
        except WrongEntry as error:
            return {"refused": str(error), "field": error.field}
        except (GprError, StepFailed) as error:
            return {"refused": with_directions(str(error))}
        except ValidationError as error:
            return {"refused": f"The call {name} is malformed ({error.errors()[0]['msg']}). Reload the page."}
        except Exception as error:
            traceback.print_exc()
            return {"refused": f"A fault in the program ({error!r}). Please report it, with what the terminal shows."}

    async def call(request: Request) -> Response:
        try:
            arguments = dict(json.loads(await request.body()))
        except (ValueError, TypeError):
            return PlainTextResponse("A call's body is a JSON object.", 400)
        if request.path_params["name"] not in calls:
            return PlainTextResponse("Not found.", 404)
        found = await run_in_threadpool(answer, request.path_params["name"], arguments)
        return Response(to_json(found, inf_nan_mode="null", fallback=_packed), media_type="application/json")

    routes = [
        Route("/{token}/", page),
        Route("/{token}/{name}", page),
        Route("/{token}/call/{name}", call, methods=["POST"]),
    ]
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])


def _page_files() -> dict[str, Path]:
    """All that is ever served from disk. Plotly's Python package carries plotly.js, so no network is needed."""
    plotly = importlib.util.find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise GprError("The workbench needs the package plotly, which is missing. Install gprflow again.")
    own = (file for file in (Path(__file__).parent / "static").iterdir() if file.suffix in MEDIA_TYPES)
    return {file.name: file for file in (*own, Path(plotly.origin).parent / "package_data/plotly.min.js")}


def _packed(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return {"float32": base64.b64encode(np.ascontiguousarray(value, "<f4").tobytes()).decode(), "shape": value.shape}
