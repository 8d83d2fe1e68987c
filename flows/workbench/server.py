"""Serves the page and its calls, on loopback, to whoever holds the token."""

import base64
import json
import secrets
import threading
import traceback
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
from flows.workbench.forms.labels import with_directions
from flows.workbench.forms.values import WrongEntry
from flows.workbench.page_files import INDEX, MEDIA_TYPES, page_files
from gprlib.core.errors import GprError
from tasks.evaluation import StepFailed

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def create_app(actions: Actions, token: str, port: int) -> Starlette:
    """Return the web application that serves the page and answers its calls.

    Every address starts with the token. A cookie would also be sent to any other server on this machine.
    """
    hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
    files = page_files()
    calls = {name: validate_call(method) for name, method in actions.calls.items()}
    one_at_a_time = threading.Lock()

    async def guard(request: Request, proceed: RequestResponseEndpoint) -> Response:
        """Refuse a request that lacks the token, or that comes for another host or from another page."""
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
        file = files.get(request.path_params.get("name", INDEX))
        return FileResponse(file, media_type=MEDIA_TYPES[file.suffix]) if file else PlainTextResponse("Not found.", 404)

    def answer(name: str, arguments: dict[str, Any]) -> dict[str, Any]:
        """Make a call, and return its answer or why it was refused."""
        try:
            if name in actions.unordered:
                return dict(calls[name](**arguments))
            with one_at_a_time:
                found = calls[name](**arguments)
                draft = actions.draft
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
        Route("/{token}/files/{name:path}", page),
        Route("/{token}/call/{name}", call, methods=["POST"]),
    ]
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])


def _packed(value: Any) -> Any:
    """Return a NumPy value in a form that JSON can hold: an array goes as its float32 bytes in base64."""
    if isinstance(value, np.generic):
        return value.item()
    return {"float32": base64.b64encode(np.ascontiguousarray(value, "<f4").tobytes()).decode(), "shape": value.shape}
