export async function openLiveDemo() {}
