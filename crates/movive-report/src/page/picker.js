"use strict";
const picker = document.getElementById("picker");
const list = picker.querySelector("select");
const first = picker.querySelector(".item");
const templates = picker.querySelectorAll("template");
let view = first;

const shownAudio = () => view.querySelector(".player:not([hidden]) audio");
const buttons = () => [...view.querySelectorAll(".voices button")];

// The new sound goes on from where the old one is.
function switchTo(button) {
  const old = shownAudio();
  const [seconds, wasPlaying] = [old.currentTime, !old.paused && !old.ended];
  old.pause();
  const players = view.querySelectorAll(".player");
  buttons().forEach((own, index) => {
    own.setAttribute("aria-pressed", own === button);
    players[index].hidden = own !== button;
  });
  const audio = shownAudio();
  Object.assign(audio, { currentTime: seconds, volume: old.volume, muted: old.muted });
  // A quick second click interrupts this, which is no fault.
  if (wasPlaying) audio.play().catch(() => {});
}

function moveWalkers() {
  const [room, audio] = [view.querySelector(".room"), shownAudio()];
  if (!room || !audio) return;
  const share = Math.min(audio.currentTime / room.dataset.seconds, 1) || 0;
  for (const walker of room.querySelectorAll(".walker")) {
    const { points } = walker.querySelector("polyline");
    const { x, y } = points[Math.round(share * (points.length - 1))];
    walker.querySelector("circle").setAttribute("cx", x);
    walker.querySelector("circle").setAttribute("cy", y);
  }
}

function followPlayback() {
  moveWalkers();
  if (shownAudio()?.paused === false) requestAnimationFrame(followPlayback);
}

list.addEventListener("change", () => {
  const nameOf = (button) => button?.querySelector("b").textContent;
  const heard = nameOf(view.querySelector("[aria-pressed=true]"));
  shownAudio()?.pause();
  const template = templates[list.selectedIndex - 1];
  const next = template ? document.importNode(template.content.firstElementChild, true) : first;
  view.replaceWith(next);
  view = next;
  const same = buttons().find((button) => nameOf(button) === heard);
  if (same) switchTo(same);
});

picker.addEventListener("click", ({ target }) => {
  const button = target.closest(".voices button");
  if (button) switchTo(button);
});

// These events do not bubble, so they are caught on their way down.
picker.addEventListener("play", followPlayback, true);
picker.addEventListener("timeupdate", moveWalkers, true);
