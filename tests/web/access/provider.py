"""An OpenID Connect provider on this machine, made of Authlib's server.

It checks the client's secret, the return address, PKCE and the nonce, and signs on whoever is
named in its form.
"""

import time
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Thread

import flask
from authlib.integrations.flask_oauth2 import AuthorizationServer
from authlib.oauth2.rfc6749 import AuthorizationCodeGrant, AuthorizationCodeMixin, ClientMixin
from authlib.oauth2.rfc7636 import CodeChallenge
from authlib.oidc.core import AuthorizationSessionMixin, OpenIDCode, UserInfo
from joserfc.jwk import KeySet
from werkzeug.serving import make_server

from overread.web.policy import Policy

CLIENT_ID, CLIENT_SECRET = "overread", "a secret: with+signs%"
FORM = '<title>Provider</title><form method="post"><input name="sub" placeholder="sub"></form>'


class Client(ClientMixin):
    def __init__(self, return_url):
        self.return_url = return_url

    def get_client_id(self):
        return CLIENT_ID

    def get_allowed_scope(self, scope):
        return scope

    def check_redirect_uri(self, redirect_uri):
        return redirect_uri == self.return_url

    def check_client_secret(self, client_secret):
        return client_secret == CLIENT_SECRET

    def check_endpoint_auth_method(self, method, endpoint):
        return method == "client_secret_basic"

    def check_response_type(self, response_type):
        return response_type == "code"

    def check_grant_type(self, grant_type):
        return grant_type == "authorization_code"


@dataclass
class Code(AuthorizationCodeMixin):
    subject: str
    asked: dict
    auth_time: int

    def __getattr__(self, name):
        """The rest of what the request said, as `code_challenge` or `get_nonce()`."""
        if name.startswith("get_"):
            return lambda: self.asked.get(name.removeprefix("get_"))
        return self.asked.get(name)

    def get_redirect_uri(self):
        return self.asked["redirect_uri"]

    def get_scope(self):
        return self.asked["scope"]

    def get_auth_time(self):
        return self.auth_time

    def check_client(self, client):
        return True


class SignedOn(AuthorizationSessionMixin):
    """Someone who has just sent the form, which is all that any request can ask for."""

    def __init__(self, subject):
        super().__init__()
        self.subject = subject

    def get_user(self):
        return self.subject

    def get_request_time(self, request):
        return 0

    def get_interaction_time(self, request, interaction):
        return time.time()


class LocalProvider:
    def __init__(self):
        self.url = self.client = None
        self.people = {}
        self.password_age_s = 0
        self.emails_only_in_userinfo = False
        self.id_token_email = None
        """If set, the ID token gives this address and not whether it is verified."""

    def policy(self, public_url):
        """Registers Overread at this address, and gives its settings."""
        self.client = Client(f"{public_url}/single-sign-on")
        return Policy.from_environment(
            {
                "OVERREAD_PUBLIC_URL": public_url,
                "OVERREAD_OIDC_ISSUER": self.url,
                "OVERREAD_OIDC_CLIENT_ID": CLIENT_ID,
                "OVERREAD_OIDC_CLIENT_SECRET": CLIENT_SECRET,
            }
        )

    def know(self, subject, email, *, verified=True):
        self.people[subject] = {"email": email, "email_verified": verified}

    def about(self, subject):
        return {"sub": subject, **self.people.get(subject, {})}


@contextmanager
def running_provider():
    provider = LocalProvider()
    server = make_server("127.0.0.1", 0, _application(provider), threaded=True)
    provider.url = f"http://localhost:{server.port}"  # another site than 127.0.0.1, to a browser
    thread = Thread(target=server.serve_forever, args=(0.05,))
    thread.start()
    try:
        yield provider
    finally:
        server.shutdown()
        thread.join()


def _application(provider):
    app, codes, holders = flask.Flask(__name__), {}, {}
    keys = KeySet.generate_key_set("RSA", 2048, count=1)

    class Grant(AuthorizationCodeGrant):
        def save_authorization_code(self, code, request):
            asked = dict(request.payload.data) | {"code": code}
            codes[code] = Code(request.user, asked, int(time.time()) - provider.password_age_s)

        def query_authorization_code(self, code, client):
            return codes.get(code)

        def delete_authorization_code(self, authorization_code):
            return codes.pop(authorization_code.code)

        def authenticate_user(self, authorization_code):
            return authorization_code.subject

    class IdTokens(OpenIDCode):
        def exists_nonce(self, nonce, request):
            return False

        def get_client_claims(self, client):
            return {"iss": provider.url}

        def generate_user_info(self, user, scope, claims):
            if provider.id_token_email:
                return UserInfo({"sub": user, "email": provider.id_token_email})
            return UserInfo(
                {"sub": user} if provider.emails_only_in_userinfo else provider.about(user)
            )

    server = AuthorizationServer(
        app,
        query_client=lambda name: provider.client if name == CLIENT_ID else None,
        save_token=lambda token, request: holders.update({token["access_token"]: request.user}),
        resolve_jwks=lambda: keys,
    )
    server.register_grant(Grant, [IdTokens(require_nonce=True), CodeChallenge()])

    @app.get("/.well-known/openid-configuration")
    def describe():
        names = ("authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri")
        return {"issuer": provider.url} | {name: f"{provider.url}/{name}" for name in names}

    @app.route("/authorization_endpoint", methods=["GET", "POST"])
    def authorize():
        if not (subject := flask.request.form.get("sub")):
            return FORM
        grant = server.get_consent_grant(session=SignedOn(subject))
        return server.create_authorization_response(grant=grant, grant_user=subject)

    @app.post("/token_endpoint")
    def exchange():
        return server.create_token_response()

    @app.get("/userinfo_endpoint")
    def describe_holder():
        return provider.about(holders[flask.request.authorization.token])

    @app.get("/jwks_uri")
    def publish_keys():
        return keys.as_dict(private=False)

    return app
