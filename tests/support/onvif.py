"""A stand-in for an ONVIF camera, which checks the password's digest and has a wrong clock."""

import base64
import hashlib
import re
import socket
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.etree import ElementTree

import ifaddr

from tests.support.rtsp import USER

_OWN = ["127.0.0.1", "10.9.8.7"]
_CLOCK_ERROR = timedelta(days=-400)
_ONVIF = "http://www.onvif.org/ver10"
_ENVELOPE = (
    '<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" '
    'xmlns:a="http://schemas.xmlsoap.org/ws/2004/08/addressing" '
    'xmlns:w="http://schemas.xmlsoap.org/ws/2005/04/discovery" '
    f'xmlns:d="{_ONVIF}/device/wsdl" xmlns:m="{_ONVIF}/media/wsdl" xmlns:t="{_ONVIF}/schema" '
    f'xmlns:n="{_ONVIF}/network/wsdl" xmlns:e="{_ONVIF}/error">'
    "<s:Header>{}</s:Header><s:Body>{}</s:Body></s:Envelope>"
)
_REFUSAL = (
    "<s:Fault><s:Code><s:Value>s:Sender</s:Value><s:Subcode><s:Value>e:NotAuthorized</s:Value>"
    "</s:Subcode></s:Code><s:Reason><s:Text>No</s:Text></s:Reason></s:Fault>"
)


def _tags(prefix, **contents):
    return "".join(f"<{prefix}:{name}>{text}</{prefix}:{name}>" for name, text in contents.items())


class _Device(BaseHTTPRequestHandler):
    def do_POST(self):
        request = ElementTree.fromstring(self.rfile.read(int(self.headers["Content-Length"])))
        action = request.find("{*}Body")[0].tag.partition("}")[2]
        allowed = action == "GetSystemDateAndTime" or self._is_signed(request)
        answer = getattr(self, f"_{action.lower()}")(request) if allowed else _REFUSAL
        self.send_response(200 if allowed else 400)
        self.send_header("Content-Type", "application/soap+xml")
        self.end_headers()
        self.wfile.write(_ENVELOPE.format("", answer).encode())

    def _is_signed(self, request):
        user, digest, nonce, created = (
            request.findtext(f".//{{*}}{name}", "")
            for name in ("Username", "Password", "Nonce", "Created")
        )
        signed = base64.b64decode(nonce) + (created + self.server.password).encode()
        if user != USER or base64.b64decode(digest) != hashlib.sha1(signed).digest():
            return False
        age = datetime.now(UTC) + _CLOCK_ERROR - datetime.fromisoformat(created)
        return abs(age) < timedelta(minutes=5)

    def _getsystemdateandtime(self, _):
        now = datetime.now(UTC) + _CLOCK_ERROR
        time = _tags("t", Hour=now.hour, Minute=now.minute, Second=now.second)
        date = _tags("t", Year=now.year, Month=now.month, Day=now.day)
        utc = _tags("t", Time=time, Date=date)
        clock = _tags("t", DateTimeType="Manual", DaylightSavings="false", UTCDateTime=utc)
        return _tags("d", GetSystemDateAndTimeResponse=_tags("d", SystemDateAndTime=clock))

    def _getservices(self, _):
        media = _tags(
            "d",
            Namespace=f"{_ONVIF}/media/wsdl",
            XAddr=f"http://{self.headers['Host']}/onvif/media",
            Version=_tags("t", Major=2, Minor=0),
        )
        return _tags("d", GetServicesResponse=_tags("d", Service=media))

    def _getprofiles(self, _):
        profiles = ""
        for width in self.server.streams:
            size = _tags("t", Width=width, Height=width * 3 // 4)
            encoder = _tags("t", Name="video", UseCount=1, Encoding="H264", Resolution=size)
            profiles += (
                f'<m:Profiles token="{width}"><t:Name>{width}</t:Name>'
                f'<t:VideoEncoderConfiguration token="v">{encoder}</t:VideoEncoderConfiguration>'
                "</m:Profiles>"
            )
        return _tags("m", GetProfilesResponse=profiles)

    def _getstreamuri(self, request):
        url = self.server.streams[int(request.findtext(".//{*}ProfileToken"))]
        return _tags("m", GetStreamUriResponse=_tags("m", MediaUri=_tags("t", Uri=url)))

    def log_message(self, *_):
        pass


@contextmanager
def onvif_camera(streams, password, host="127.0.0.1"):
    """`streams` has an address for each width of picture. Yields HOST:PORT."""
    with ThreadingHTTPServer((host, 0), _Device) as server:
        server.streams, server.password = streams, password
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"{host}:{server.server_port}"
        finally:
            server.shutdown()


def in_own_network(*command):
    """A command line for a new network, with loopback and a home-like address on it alone."""
    steps = "ip link set lo up multicast on && ip address add 10.9.8.7/24 dev lo"
    return [
        "unshare",
        "-rn",
        "sh",
        "-c",
        f'PATH=$PATH:/usr/sbin; {steps} && exec "$@"',
        "-",
        *command,
    ]


def answer_searches(place):
    """From now on. Only for a process that was started by `in_own_network`."""
    assert [ip.ip for a in ifaddr.get_adapters() for ip in a.ips if ip.is_IPv4] == _OWN
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind(("239.255.255.250", 3702))
    group = socket.inet_aton("239.255.255.250") + socket.inet_aton("10.9.8.7")
    listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
    match = _tags("a", EndpointReference=_tags("a", Address="urn:uuid:1")) + _tags(
        "w",
        Types="n:NetworkVideoTransmitter",
        Scopes="onvif://www.onvif.org/name/Cot%20Cam onvif://www.onvif.org/hardware/C1",
        XAddrs=f"http://[fe80::1]/onvif/device_service http://{place}/onvif/device_service",
        MetadataVersion=1,
    )

    def answer():
        while True:
            probe, sender = listener.recvfrom(65535)
            number = re.search(r"MessageID>(.+?)<", probe.decode())[1]
            action = "http://schemas.xmlsoap.org/ws/2005/04/discovery/ProbeMatches"
            head = _tags("a", MessageID=f"{number}1", RelatesTo=number, To="any", Action=action)
            body = _tags("w", ProbeMatches=_tags("w", ProbeMatch=match))
            listener.sendto(_ENVELOPE.format(head, body).encode(), sender)

    threading.Thread(target=answer, daemon=True).start()
