// The times worth jumping to. Each driver's are found apart, so that one's never hide the other's.

const BRAKING_MPS2 = 0.5;
const HARD_BRAKING_MPS2 = 4;
const DIFFERENT_EGOS = 0.05; // Of the ego's length: in place, or in speed each second.

function brakings(playbacks) {
  return onsets(playbacks, [
    (frame) => frame.acceleration < -BRAKING_MPS2,
    (frame) => frame.acceleration < -HARD_BRAKING_MPS2,
    (frame) => frame.status === "braking",
  ]);
}

function problems(playbacks) {
  const statuses = ["degraded", "braking"].map((status) => (frame) => frame.status === status);
  const contacts = playbacks.flatMap((own) => own.contacts.map((contact) => contact.time));
  return [...onsets(playbacks, statuses), ...contacts].sort((a, b) => a - b);
}

/** As a list, which is empty if two drivers never differ. */
function firstDifference([first, second], times) {
  const limit = DIFFERENT_EGOS * first.egoLength;
  const differ = (time) => {
    const [a, b] = [first.frameAt(time).ego, second.frameAt(time).ego];
    return distance(first.placeOf(a), second.placeOf(b)) > limit || Math.abs(a.speed - b.speed) > limit;
  };
  return second ? times.filter(differ).slice(0, 1) : [];
}

function onsets(playbacks, conditions) {
  const found = playbacks.flatMap(({ frames }) =>
    frames.filter((frame, index) => conditions.some((holds) => holds(frame) && !(index && holds(frames[index - 1])))),
  );
  return found.map((frame) => frame.time).sort((a, b) => a - b);
}
