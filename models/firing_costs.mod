// Search with a safe and a risky sector, and firing costs: a model of the steady state alone.
//
// From Bartelsman, Gautier and De Wind, "Employment protection, technology choice, and worker allocation", as in
// chapter 6 of De Wind's dissertation. A period is a month. A job in the safe sector (0) produces y. One in the
// risky sector (1) produces y + x, where x starts at zero and is drawn anew from N(mu, sigma^2) at rate lambda;
// below xd the job is closed, at a cost k.
//
//   dsgec sweep firing_costs.mod --grid sigma=0.5,0.75 --grid k=1.2653,4.91,6.53     the chapter's table 6.7
//   dsgec solve firing_costs.mod -D calibrate                                        its calibration, from targets

var
    xd         $x_d$        (long_name='Firing threshold')
    firing                  (long_name='Rate of firing in the risky sector')
    yhat       $\hat y$     (long_name='Output per worker, risky sector')
    S1         $S_1$        (long_name='Surplus of a new risky job')
    theta1     $\theta_1$   (long_name='Tightness, risky sector')
    e1         $e_1$        (long_name='Employment, risky sector')
    w1         $w_1$        (long_name='Wage in a new risky job')
    S0         $S_0$        (long_name='Surplus of a safe job')
    theta0     $\theta_0$   (long_name='Tightness, safe sector')
    e0         $e_0$        (long_name='Employment, safe sector')
    w0         $w_0$        (long_name='Wage, safe sector')
    u          $u$          (long_name='Unemployment')
    risky_share             (long_name='Share of jobs that are risky')
    productivity $\pi$      (long_name='Output per worker')
    m0         $m_0$        (long_name='Rate of finding a safe job')
    m1         $m_1$        (long_name='Rate of finding a risky job')
    R          $R$          (long_name='Flow value of unemployment')
    dispersion              (long_name='Variance of output per worker, risky sector')
;

parameters
    y      $y$       (long_name='Output of a safe job')
    r      $r$       (long_name='Interest rate')
    beta   $\beta$   (long_name='Bargaining power of workers')
    b      $b$       (long_name='Unemployment benefit')
    eta    $\eta$    (long_name='Matching elasticity')
    xi     $\xi$     (long_name='Matching efficiency')
    l      $l$       (long_name='Labour force')
    delta  $\delta$  (long_name='Rate of exogenous separation')
    c0     $c_0$     (long_name='Cost of a safe vacancy')
    c1     $c_1$     (long_name='Cost of a risky vacancy')
    z      $z$       (long_name='Cost of search')
    lambda $\lambda$ (long_name='Arrival rate of productivity shocks')
    mu     $\mu$     (long_name='Mean of productivity shocks')
    sigma  $\sigma$  (long_name='Standard deviation of productivity shocks')
    k      $k$       (long_name='Firing cost')
;

y = 1;
r = 0.004;
beta = 0.5;
b = 0.5;
eta = 0.5;
xi = 0.3;
l = 0.7684;
delta = 0.0267;
c0 = 0.2092;
c1 = 0.4184;

@#ifdef calibrate
// US stocks and flows, and the distribution of productivity across risky jobs.
targets;
    free z lambda mu sigma k;
    u = 0.0423;
    e1 = 0.3867;
    firing = 0.0081;
    yhat = 1.1;
    dispersion = 0.16;
end;
@#else
z = 1.1354;
lambda = 0.1038;
mu = 0.0519;
sigma = 0.5332;
k = 1.2653;
@#endif

model;
    # D = r + delta + lambda;
    # redrawn = lambda/(delta + lambda);
    // The share of draws that are kept, the density at the threshold, and the expected excess over it.
    # kept = 1 - normcdf((xd - mu)/sigma);
    # density = normpdf((xd - mu)/sigma);
    # excess = sigma*density + (mu - xd)*kept;
    // Below this draw the surplus is negative and the worker gets the outside option, though the job is kept.
    # kink = (-D*S1 - mu)/sigma;

    [name='Job finding, safe sector, at the best search effort']
    m0 = xi*(beta*c0*theta0/((1 - beta)*z))^(eta/2)*theta0^(1 - eta);
    [name='Job finding, risky sector, at the best search effort']
    m1 = xi*(beta*c1*theta1/((1 - beta)*z))^(eta/2)*theta1^(1 - eta);
    [name='Outside option']
    R = b + beta*(c0*theta0 + c1*theta1)/(2*(1 - beta));
    [name='Surplus, safe sector']
    (r + delta)*S0 = y - R;
    [name='Surplus, risky sector']
    S1 = -xd/D - k;
    [name='Free entry, safe sector']
    c0*theta0 = (1 - beta)*m0*S0;
    [name='Free entry, risky sector']
    c1*theta1 = (1 - beta)*m1*S1;
    [name='Job destruction']
    y + xd = R - lambda*excess/D - (r + delta)*k;
    [name='Firing']
    firing = lambda*(1 - kept);
    [name='Flows, safe sector']
    m0*u = delta*e0;
    [name='Flows, risky sector']
    m1*u = (delta + firing)*e1;
    [name='Labour force']
    u + e0 + e1 = l;
    [name='Mean productivity, risky sector']
    yhat = y + redrawn*(kept*mu + density*sigma);
    [name='Variance of productivity, risky sector']
    dispersion = redrawn*(kept*(mu^2 + sigma^2) + density*(xd + mu)*sigma) - (yhat - y)^2;
    [name='Wage, safe sector']
    w0 = y - (r + delta)*(1 - beta)*S0;
    [name='Wage, risky sector']
    w1 = R + beta*D*S1 - lambda*beta*sigma*(normpdf(kink) - kink*(1 - normcdf(kink)))/D;
    risky_share = e1/(e0 + e1);
    productivity = (e0*y + e1*yhat)/(e0 + e1);
end;

// dsgec derives the steady state from the equations. Dynare needs this guess.
@#ifndef DSGEC
initval;
    xd = -0.7;
    theta0 = 1;
    theta1 = 1.4;
    S0 = 2;
    S1 = 4;
    m0 = 0.2;
    m1 = 0.3;
    R = 0.9;
    u = 0.04;
    e0 = 0.35;
    e1 = 0.35;
end;
@#endif

steady;
