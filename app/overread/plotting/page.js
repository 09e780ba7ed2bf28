// A page can hold thousands of figures, so each is drawn when it first comes into view.
const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (!isIntersecting) continue;
      watcher.unobserve(target);
      const figure = JSON.parse(target.nextElementSibling.textContent);
      const config = { responsive: true, displaylogo: false, showSendToCloud: false };
      Plotly.newPlot(target, { ...figure, config });
    }
  },
  { rootMargin: "300px" },
);
for (const plot of document.querySelectorAll(".plot")) watcher.observe(plot);
