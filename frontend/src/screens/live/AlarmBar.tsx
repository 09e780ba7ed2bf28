export const AlarmBar = () => null;
