"""Protocols that are broken on purpose, to show that the checks would notice."""

from tpswap_ros.protocol import machine
from tpswap_ros.protocol.member import Member
from tpswap_ros.protocol.operator.wishes import Standing, Wishes
from tpswap_ros.protocol.peer.robot import PeerRobot


def obey_any_settings(monkeypatch):
    """A synchronizer that was started by hand with its defaults is obeyed."""
    monkeypatch.setattr(machine, "_WITH_SETUP", ())


def retire_on_one_robot_s_word(monkeypatch):
    """Over one broken link two peers retire each other, and that wish is never dropped."""

    def overdue(self, now):
        patience = self.config.retire_after
        return [
            r for r in self.roster() if patience and self.liveness.fell_silent(r, now, patience)
        ]

    def review(self, overdue, now):
        if overdue:
            self.wishes = self.wishes.with_roster(self._named(overdue), Standing.RETIRED)

    def count_votes(self, now, count=PeerRobot._count_votes):
        return not self._roster_fault(self.roster()) and count(self, now)

    monkeypatch.setattr(PeerRobot, "_overdue_for_a_majority", overdue)
    monkeypatch.setattr(PeerRobot, "_count_votes", count_votes)
    monkeypatch.setattr(Member, "_review_roster", review)


def stamp_targets_by_count(monkeypatch):
    """Requests that have not heard of each other are in no order, and the older can win."""
    with_edit = Wishes.with_edit
    monkeypatch.setattr(
        Wishes, "with_edit", lambda self, edit: with_edit(self, edit._replace(stamp=0))
    )
